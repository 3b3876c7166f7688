"""Category 2 scenarios: the contract rolled through every historical window (Annex IV, 5 to 20)."""

import math
from collections.abc import Sequence

import numpy as np

from engine.arrays import MONTH, Integers, tiled
from engine.contracts.schedule import Schedule
from engine.history.outcomes import Outcome, Outcomes, accounts_on, stress_percentile
from engine.priips.case import Percentiles
from engine.priips.category2 import stress_factor
from engine.priips.observation import Observation, observation_years


def window_outcomes(
    schedule: Schedule,
    years: Sequence[int],
    observation: Observation,
    rebate: float,
    percentiles: Percentiles,
) -> Outcomes:
    monthly = observation.series.monthly(observation_years(schedule.contract.term))
    factors = np.exp(monthly.log_returns + rebate * MONTH)
    outcomes: Outcomes = {}
    for year in years:
        starts, ends = window_bounds(len(factors), 12 * year)
        # A short window is not rescaled: after it the price stands still, and the contract goes on.
        growth = np.ones((12 * schedule.contract.term, len(starts) + 1))
        months = starts + np.arange(12 * year)[:, None]
        growth[: 12 * year, :-1] = np.append(factors, 1.0)[np.minimum(months, len(factors))]
        stress = _stress(observation, year, percentiles)
        growth[:, -1] = stress ** (MONTH / year) * math.exp(rebate * MONTH)
        accounts = accounts_on(schedule, [year], tiled(growth), growth.shape[1])[0]

        outcomes["stress", year] = Outcome((float(accounts[-1]),))
        whole = np.argsort(accounts[: len(factors) - 12 * year + 1], kind="stable")
        chosen = {
            "unfavourable": accounts[:-1].argmin(),
            "moderate": whole[len(whole) // 2],
            "favourable": whole[-1],
        }
        for scenario, index in chosen.items():
            window = str(monthly.days[starts[index]]), str(monthly.days[ends[index]])
            outcomes[scenario, year] = Outcome((float(accounts[index]),), window)
    return outcomes


def window_bounds(observed: int, length: int) -> tuple[Integers, Integers]:
    """In months: all windows of `length`, and then those down to a year that end last."""
    starts = np.arange(observed - 12 + 1)
    return starts, np.minimum(starts + length, observed)


def _stress(observation: Observation, year: int, percentiles: Percentiles) -> float:
    sample = observation.recent
    return stress_factor(
        sample.moments,
        observation.stress_volatility(year),
        sample.periods_per_year * year,
        stress_percentile(percentiles, year),
    )
