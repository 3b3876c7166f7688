"""Turns the accounts that a method finds into the rows of the scenario table."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.contracts.payouts import Payouts
from engine.contracts.roll import Rolled, roll_tiled, rolled_on_exit
from engine.contracts.schedule import Schedule
from engine.market.inputs import Market
from engine.priips.choices import Percentiles
from engine.priips.figures import PERFORMANCE_SCENARIOS, ScenarioRow
from engine.returns import annual_returns


class Outcome(NamedTuple):
    """One scenario's account after one holding period.

    `accounts` is the estimate on exit, and then the ends of its sampling interval if it has one.
    `in_force` has the contract's own accounts where they differ, for the death scenario.
    """

    accounts: tuple[float, ...]
    window: tuple[str, str] | tuple[None, None] = (None, None)
    in_force: tuple[float, ...] = ()


# By scenario and year.
Outcomes = dict[tuple[str, int], Outcome]


def stress_percentile(percentiles: Percentiles, year: int) -> float:
    return percentiles.first_year_stress if year == 1 else percentiles.stress


def accounts_on(
    schedule: Schedule, years: Sequence[int], growth: Floats, paths: int
) -> tuple[Floats, Floats]:
    """Return a unit-linked contract's accounts `[year, path]` on tiled monthly growth factors.

    The first array has the accounts of an exit, and the second the contract's own.
    """

    def roll(one: Schedule, *wanted: int) -> Rolled:
        return roll_tiled([one], [wanted], Market({"option_growth": growth}), paths)[0]

    own = roll(schedule, *years)
    return rolled_on_exit(own, schedule, years, roll).accounts, own.accounts


def scenario_rows(
    schedule: Schedule, years: Sequence[int], outcomes: Outcomes
) -> list[ScenarioRow]:
    """Return the rows of the four scenarios, with stress never above unfavourable, and of death."""
    payouts = Payouts(schedule, years)
    # By scenario, `[estimate and bounds, year]`.
    accounts = {
        scenario: np.array([outcomes[scenario, year].accounts for year in years]).T
        for scenario in PERFORMANCE_SCENARIOS
    }
    accounts["stress"] = np.minimum(accounts["stress"], accounts["unfavourable"])
    values = {scenario: payouts.on_survival(found) for scenario, found in accounts.items()}
    moderate = [outcomes["moderate", year] for year in years]
    values["death"] = payouts.on_death(
        np.array([one.in_force or one.accounts for one in moderate]).T
    )
    rows = []
    for scenario, by_year in values.items():
        for year, value in zip(years, by_year.T.tolist(), strict=True):
            outcome = outcomes.get((scenario, year))
            window = outcome.window if outcome else (None, None)
            rows.append(scenario_row(schedule, scenario, year, value, window))
    return rows


def scenario_row(
    schedule: Schedule,
    scenario: str,
    year: int,
    values: Sequence[float],
    window: tuple[str | None, str | None] = (None, None),
) -> ScenarioRow:
    """Return a row with its annual return.

    `values` is the payout, and then the ends of its sampling interval if it has one.
    """
    row = ScenarioRow(scenario, year, values[0], window_start=window[0], window_end=window[1])
    if len(values) > 1:
        row = row._replace(value_low=min(values), value_high=max(values))
    if scenario == "death":
        return row
    payouts = np.array(values, dtype=float)[:, None]
    rates = annual_returns(schedule["premium"], np.array([year]), payouts)[:, 0].tolist()
    if len(rates) > 1:
        row = row._replace(annual_return_low=min(rates), annual_return_high=max(rates))
    return row._replace(annual_return=rates[0])
