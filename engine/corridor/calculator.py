"""A Swiss offer's three projections, after all costs."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import MONTH, tiled
from engine.contracts.payouts import Payouts
from engine.contracts.schedule import Schedule, schedule_of
from engine.contracts.steady import FixedMixRoll, mix_of
from engine.corridor.case import CorridorCase
from engine.corridor.rates import corridor_of, yearly_means
from engine.findings import Finding, ModelError
from engine.history.outcomes import accounts_on, scenario_row
from engine.market.funds import FundCosts
from engine.priips.costs import add_costs
from engine.priips.figures import Figures, ScenarioRow
from engine.priips.performance import minimum_rows

SCENARIOS = ("unfavourable", "moderate", "favourable")


def projection_years(term: int) -> tuple[int, ...]:
    """Year 1, every fifth year (every tenth beyond 25 years), and maturity."""
    step = 5 if term <= 25 else 10
    return tuple(sorted({1, *range(step, term, step), term}))


def corridor_figures(case: CorridorCase) -> Figures:
    contract, schedule = case.contract, schedule_of(case.contract)
    years = projection_years(contract.term)
    terms = case.fund, contract.term, case.early_years, contract.premiums.is_single
    corridor = corridor_of(*terms)
    # `[year, scenario]`: each projection keeps its distance from every year's expected return.
    rates = yearly_means(*terms)[:, None] + (np.array(corridor) - corridor.expected)
    growth = np.exp(np.repeat(rates - case.further_costs, 12, axis=0) * MONTH)
    accounts = accounts_on(schedule, years, tiled(growth), len(SCENARIOS)).T

    payouts, rows = Payouts(schedule, years), minimum_rows(schedule, years)
    for index, scenario in enumerate(SCENARIOS):
        for year, value in zip(years, payouts.on_survival(accounts[index]).tolist(), strict=True):
            assumed = float(np.expm1(rates[:year, index].mean()))
            row = scenario_row(schedule, scenario, year, [value])
            rows.append(row._replace(steady_return=assumed))
    on_death = payouts.on_death(accounts[1]).tolist()
    rows += [ScenarioRow("death", *row) for row in zip(years, on_death, strict=True)]

    figures = Figures("corridor", guaranteed_sum=schedule.guarantee, scenarios=rows)
    _add_costs(figures, case, schedule, years, float(accounts[1, -1]))
    if schedule.guarantee:
        message = (
            "The corridor's rules ask for an analysis of its own where a product has a guarantee "
            "(SVV 4). The projections only raise the payout at maturity to the guarantee."
        )
        figures.findings.append(Finding("warning", "corridor_guarantee", message))
    return figures


def _add_costs(
    figures: Figures, case: CorridorCase, schedule: Schedule, years: Sequence[int], account: float
) -> None:
    costs = FundCosts(case.fund.cost_allowance + case.further_costs)
    steady = FixedMixRoll(schedule, mix_of((0, 0, 1), None, costs, costs))
    moderate = steady.solve(np.array([account]), years[-1])
    if np.isnan(moderate).any():
        raise ModelError("no constant return leads to the middle projection's final value")
    add_costs(figures, schedule, steady, years, moderate, case.choices)
    # The allowance is one flat figure, so there are no kinds of cost to tell apart.
    figures.cost_rows = []
