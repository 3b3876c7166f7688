"""Smith-Wilson interpolation and extrapolation, in the form that EIOPA publishes."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from engine.arrays import Floats
from engine.findings import ModelError
from engine.solvency.curve import MATURITIES, RiskFreeCurve

Instrument = Literal["zero", "swap"]
LOWEST_ALPHA, HIGHEST_ALPHA = 0.05, 2.0
CONVERGENCE_TOLERANCE = 1e-4


@dataclass(frozen=True, eq=False)
class SmithWilson:
    """A fitted curve. `weights` are EIOPA's Qb, one for each payment date in `nodes` (in years)."""

    ultimate_rate: float
    alpha: float
    nodes: Floats
    weights: Floats

    def price(self, years: ArrayLike) -> Floats:
        years = np.atleast_1d(np.asarray(years, dtype=float))
        correction = _heart(self.alpha, years, self.nodes) @ self.weights
        return np.asarray((1 + self.ultimate_rate) ** -years * (1 + correction))

    def curve(self) -> RiskFreeCurve:
        prices = self.price(MATURITIES)
        if not (prices > 0).all():
            raise ModelError("these liquid rates give a Smith-Wilson curve with negative prices")
        return RiskFreeCurve.of(prices ** (-1 / MATURITIES) - 1)

    def forward_gap(self, year: float) -> float:
        """Return how far the forward intensity is from its limit, in a year after the last node."""
        fading = math.exp(-self.alpha * year) * (np.sinh(self.alpha * self.nodes) @ self.weights)
        level = 1 + self.alpha * (self.nodes @ self.weights)
        return float(abs(self.alpha * fading / (level - fading)))


def fit(
    rates: Mapping[int, float],
    ultimate_rate: float,
    alpha: float | None = None,
    convergence_years: float = 40,
    instrument: Instrument = "zero",
) -> SmithWilson:
    """Return the curve through `rates`, which are zero rates or par rates of yearly swaps.

    Without `alpha`, it is the lowest that brings the forward intensity within a basis point of its
    limit, `convergence_years` after the last rate.
    """
    nodes = np.arange(1.0, max(rates) + 1)
    maturities, quotes = np.array(list(rates)), np.array(list(rates.values()))
    payments = (nodes[:, None] == maturities).astype(float)
    if instrument == "swap":
        payments, prices = payments + quotes * (nodes[:, None] <= maturities), np.ones(len(rates))
    else:
        prices = (1 + quotes) ** -maturities
    at_limit = payments * (1 + ultimate_rate) ** -nodes[:, None]

    def fitted(speed: float) -> SmithWilson:
        system = at_limit.T @ _heart(speed, nodes, nodes) @ at_limit
        weights = at_limit @ np.linalg.solve(system, prices - at_limit.sum(axis=0))
        return SmithWilson(ultimate_rate, speed, nodes, weights)

    if alpha is None:
        alpha = _lowest_alpha(lambda a: fitted(a).forward_gap(nodes[-1] + convergence_years))
    return fitted(alpha)


def with_volatility_adjustment(
    basic: RiskFreeCurve,
    adjustment: float,
    last_liquid: int,
    ultimate_rate: float,
    convergence_years: float = 40,
) -> RiskFreeCurve:
    """Return the curve with the adjustment added to its liquid zero rates, extrapolated anew."""
    if adjustment == 0:
        return basic
    liquid = dict(enumerate((basic.rates[:last_liquid] + adjustment).tolist(), start=1))
    return fit(liquid, ultimate_rate, convergence_years=convergence_years).curve()


def _heart(alpha: float, rows: Floats, columns: Floats) -> Floats:
    """Return H(u,v), which EIOPA calls the heart of the Wilson function."""
    total, distance = alpha * (rows[:, None] + columns), alpha * abs(rows[:, None] - columns)
    return np.asarray((total + np.exp(-total) - distance - np.exp(-distance)) / 2)


def _lowest_alpha(gap: Callable[[float], float]) -> float:
    # The gap need not fall steadily, so walk up to the first crossing.
    step = 0.01
    for alpha in np.arange(LOWEST_ALPHA, HIGHEST_ALPHA, step).tolist():
        if gap(alpha) <= CONVERGENCE_TOLERANCE:
            if alpha == LOWEST_ALPHA:
                return alpha
            return float(brentq(lambda a: gap(a) - CONVERGENCE_TOLERANCE, alpha - step, alpha))
    raise ModelError("no alpha brings these liquid rates to the ultimate forward rate in time")
