"""The growth behind the scenarios of cases that are not simulated."""

from collections.abc import Iterator

import numpy as np

from data.workspace.plan import CaseInputs
from engine.arrays import MONTH
from engine.corridor.calculator import SCENARIOS, projection_years
from engine.corridor.case import CorridorCase
from engine.corridor.rates import corridor_of, yearly_means
from engine.history.case import HistoricalCase
from engine.priips.figures import Figures
from engine.priips.observation import observation_years, observed
from templates.explain.content import Projection


def projections(inputs: CaseInputs, figures: Figures) -> list[Projection]:
    if isinstance(inputs, CorridorCase):
        return list(_of_corridor(inputs))
    if isinstance(inputs, HistoricalCase) and figures.method == "windows":
        return list(_of_windows(inputs, figures))
    return []


def _of_corridor(case: CorridorCase) -> Iterator[Projection]:
    term = case.contract.term
    terms = case.fund, term, case.early_years, case.contract.premiums.is_single
    corridor = corridor_of(*terms)
    for scenario, rate in zip(SCENARIOS, corridor, strict=True):
        yearly = yearly_means(*terms) + (rate - corridor.expected) - case.further_costs
        growth = np.exp(np.repeat(yearly, 12) * MONTH).tolist()
        note = f"The corridor's {scenario} return is {rate:.4%} a year, continuously compounded."
        yield Projection(scenario, projection_years(term), note, growth)


def _of_windows(case: HistoricalCase, figures: Figures) -> Iterator[Projection]:
    """From the dates that are stored with each figure."""
    assert case.option.series is not None
    series = observed(case.option.series, case.days_per_year).series
    monthly = series.monthly(observation_years(case.contract.term))
    days = [str(day) for day in monthly.days]
    for row in figures.scenarios:
        if row.window_start and row.window_end:
            returns = monthly.log_returns[days.index(row.window_start) : days.index(row.window_end)]
            growth = np.exp(returns + case.option.rebate * MONTH).tolist()
            note = f"The prices from {row.window_start} to {row.window_end}, with the rebate."
            if lacking := 12 * row.year - len(growth):
                note += " After this shorter window the price stands still."
            yield Projection(row.scenario, (row.year,), note, growth + [1.0] * lacking)
