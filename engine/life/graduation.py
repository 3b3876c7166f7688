"""Smooths raw death rates, and carries them on to the highest ages."""

import numpy as np

from engine.arrays import Floats
from engine.findings import ModelError
from engine.life.table import RateTable

OMEGA = 120
OLD_AGES_FITTED = 15


def whittaker_henderson(values: Floats, weights: Floats, smoothness: float, order: int) -> Floats:
    """Return the values that minimise Σ w (smooth − value)² + smoothness · Σ (differences)².

    The differences are of the given `order`, and the weights are scaled to a sum of 1. A value
    without weight is filled from its neighbours.
    """
    if np.count_nonzero(weights) <= order:
        raise ModelError(f"differences of order {order} need more than {order} usable rates")
    roots = np.sqrt(weights / weights.sum())
    differences = np.diff(np.eye(len(values)), order, axis=0)
    # This is solved as least squares, since the normal equations lose digits under heavy smoothing.
    design = np.vstack([np.diag(roots), np.sqrt(smoothness) * differences])
    wanted = np.concatenate([roots * np.where(weights > 0, values, 0), np.zeros(len(differences))])
    return np.linalg.lstsq(design, wanted)[0]


def graduated(
    raw: RateTable, smoothness: float, order: int, exposures: Floats | None = None
) -> RateTable:
    """Return the table smoothed by Whittaker-Henderson on log q.

    With exposures, an age weighs as much as its deaths. A zero or a gap has no logarithm, and is
    filled. Age 0 and a closing 1 stay as they are: both lie far off the curve, and would bend it.
    """
    free = ~(raw.rates >= 1) & ~((raw.ages == 0) & (raw.rates > 0))
    rates = raw.rates[free]
    usable = rates > 0
    weights = np.where(usable, 1.0 if exposures is None else exposures[free] * rates, 0.0)
    logarithms = whittaker_henderson(np.log(np.where(usable, rates, 1)), weights, smoothness, order)
    result = raw.rates.copy()
    result[free] = np.exp(np.minimum(logarithms, 0))
    return RateTable(raw.first_age, result)


def extended_to_omega(table: RateTable) -> Floats:
    """Return the table's rates, followed by Kannisto's logistic law up to age 120, and then 1.

    The law takes its slope from the last 15 ages, and starts from the last rate.
    """
    if table.last_age >= OMEGA:
        return table.rates
    force = -np.log1p(-np.minimum(table.rates[-OLD_AGES_FITTED:], 1 - 1e-12))
    if len(force) < OLD_AGES_FITTED or force.max() >= 1:
        return table.rates
    logit = np.log(force / (1 - force))
    slope = np.polyfit(np.arange(len(logit)), logit, 1)[0]
    later = logit[-1] + max(slope, 0) * np.arange(1, OMEGA - table.last_age + 1)
    return np.concatenate([table.rates, -np.expm1(-1 / (1 + np.exp(-later))), [1.0]])
