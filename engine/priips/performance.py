"""The scenario table, from ranked accounts (Annex IV; DAV 4.3)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats
from engine.contracts.payouts import payouts_of
from engine.contracts.schedule import Schedule
from engine.contracts.steady import SteadyRoll, values_on_exit
from engine.findings import Finding, ModelError
from engine.priips.choices import Choices, Percentiles
from engine.priips.figures import PERFORMANCE_SCENARIOS, ScenarioRow
from engine.priips.ranks import from_best, from_worst, with_interval
from engine.priips.rounding import HALF_CENT
from engine.returns import annual_returns

# Rows of the arrays here: the first year's stress, and then the performance scenarios.
_FIRST_STRESS, _STRESS, _UNFAVOURABLE, _MODERATE = range(4)


@dataclass(frozen=True)
class Ranked:
    """Accounts `[year, path]`, each year worst first.

    `payouts` are ranked likewise, and are there where the earlier columns are simulated.
    `own_return` gives the option's or cover fund's own return before costs at a position.
    """

    accounts: Floats
    own_return: Callable[[int], float] | None = None
    payouts: Floats | None = None


def scenario_positions(percentiles: Percentiles, paths: int) -> list[int]:
    stress = percentiles.first_year_stress, percentiles.stress
    others = percentiles.unfavourable, percentiles.moderate, percentiles.favourable
    return [from_worst(p, paths) for p in stress] + [from_best(p, paths) for p in others]


class SteadyReturns(NamedTuple):
    """Return each scenario's steady return j, as `[scenario, (estimate, low, high)]`.

    `ranked` has the accounts at those ranks, by year. Where no j leads sensibly to a negative
    account, the cover fund's own return is taken, and `is_solved` is false.
    """

    ranked: Floats
    returns: Floats
    is_solved: NDArray[np.bool_]


@lru_cache(maxsize=64)
def _positions(percentiles: Percentiles, paths: int) -> list[tuple[int, int, int]]:
    return [with_interval(position, paths) for position in scenario_positions(percentiles, paths)]


def _at_scenarios(main: Floats, stress: Floats, percentiles: Percentiles) -> Floats:
    """Pick `[scenario, (estimate, low, high), year]` out of ranked values `[year, path]`."""
    sources = stress, stress, main, main, main
    pairs = zip(sources, _positions(percentiles, main.shape[1]), strict=True)
    return np.array([values[:, positions].T for values, positions in pairs])


def steady_returns(
    steady: SteadyRoll, term: int, main: Ranked, stress: Ranked, percentiles: Percentiles
) -> SteadyReturns:
    """Return the j at which the steady roll ends where each scenario's path does."""
    positions = _positions(percentiles, main.accounts.shape[1])
    sources = stress, stress, main, main, main
    ranked = _at_scenarios(main.accounts, stress.accounts, percentiles)
    final = ranked[..., -1]
    returns = steady.solve(final.ravel(), term).reshape(final.shape)
    is_solved = np.ones(final.shape, dtype=bool)
    for row, bound in zip(*np.nonzero(final == 0), strict=True):
        if own_return := sources[row].own_return:
            returns[row, bound] = np.fmin(returns[row, bound], own_return(positions[row][bound]))
    # Interest deepens a negative account, so j may not exist there, or rank the wrong way round.
    if np.isnan(returns).any() or (np.diff(returns[_UNFAVOURABLE:, 0]) < -1e-9).any():
        for row, bound in zip(*np.nonzero(final < 0), strict=True):
            if own_return := sources[row].own_return:
                returns[row, bound] = own_return(positions[row][bound])
                is_solved[row, bound] = False
    if np.isnan(returns).any():
        raise ModelError("no constant return leads to the simulated final value")
    return SteadyReturns(ranked, returns, is_solved)


def scenario_table(
    schedule: Schedule,
    steady: SteadyRoll,
    years: Sequence[int],
    main: Ranked,
    stress: Ranked,
    choices: Choices,
) -> tuple[list[ScenarioRow], Floats]:
    """Return the table's rows, and the moderate j with the ends of its interval."""
    ranked, returns, _ = steady_returns(steady, years[-1], main, stress, choices.percentiles)
    payouts = payouts_of(schedule, tuple(years))
    if main.payouts is None or stress.payouts is None:
        own, leaving = values_on_exit(steady, returns.ravel(), years)
        accounts, on_exit, earned = (
            part.reshape(*returns.shape, len(years))
            for part in (own.account, leaving.account, leaving.earned)
        )
        accounts[..., -1] = ranked[..., -1]
        if schedule.on_exit(years[-1]) is schedule:
            on_exit[..., -1] = ranked[..., -1]
        values = payouts.on_survival(on_exit, earned)
        on_death = payouts.on_death(accounts[_MODERATE])
    else:
        values = _at_scenarios(main.payouts, stress.payouts, choices.percentiles)
        on_death = payouts.on_death(ranked[_MODERATE])
    # A constant return can miss a guaranteed rate that changes over the years (Annex IV, 28).
    values = np.maximum(values, payouts.minimum)
    used_returns = np.repeat(returns[:, :1], len(years), axis=1)
    values[_STRESS, :, 0] = values[_FIRST_STRESS, :, 0]
    used_returns[_STRESS, 0] = used_returns[_FIRST_STRESS, 0]
    capped = values[_STRESS, 0] > values[_UNFAVOURABLE, 0]
    used_returns[_STRESS, capped] = used_returns[_UNFAVOURABLE, capped]
    values[_STRESS] = np.minimum(values[_STRESS], values[_UNFAVOURABLE])

    rows = minimum_rows(schedule, years)
    flat = values[_STRESS:].reshape(-1, len(years))
    rates = annual_returns(schedule["premium"], np.array(years), flat)
    scenarios = zip(
        PERFORMANCE_SCENARIOS,
        _with_bounds(values[_STRESS:]),
        _with_bounds(rates.reshape(values[_STRESS:].shape)),
        used_returns[_STRESS:].tolist(),
        strict=True,
    )
    for name, by_value, by_rate, by_return in scenarios:
        for year, value, rate, j in zip(years, by_value, by_rate, by_return, strict=True):
            bounds = value[1], value[2], rate[1], rate[2]
            rows.append(ScenarioRow(name, year, value[0], rate[0], *bounds, j))
    moderate = float(returns[_MODERATE, 0])
    for year, (amount, low, high) in zip(years, _with_bounds(on_death[None])[0], strict=True):
        rows.append(ScenarioRow("death", year, amount, None, low, high, steady_return=moderate))
    return rows, returns[_MODERATE]


def missed_guarantee(
    schedule: Schedule, main: Ranked, stress: Ranked, percentiles: Percentiles
) -> list[Finding]:
    """Return a finding if a scenario's own path ends below the minimum, which the table hides."""
    if schedule.contract.is_for_life:
        return []
    payouts = payouts_of(schedule, (schedule.contract.term,))
    _, of_stress, unfavourable, *_ = scenario_positions(percentiles, main.accounts.shape[1])
    lowest = min(stress.accounts[-1, of_stress], main.accounts[-1, unfavourable])
    paid, minimum = payouts.on_survival(np.array([lowest])).item(), payouts.minimum.item()
    if paid > minimum - HALF_CENT:
        return []
    message = (
        f"A scenario's path ends at {paid:,.2f}, below the guaranteed {minimum:,.2f}. The table "
        "shows the guarantee, but the tariff's crediting and charges do not fund it."
    )
    return [Finding("error", "guarantee_missed", message)]


def _with_bounds(values: Floats) -> list[list[list[float]]]:
    """Turn `[scenario, bound, year]` into lists `[scenario][year][estimate, low, high]`."""
    stacked = np.array([values[:, 0], values.min(axis=1), values.max(axis=1)])
    return list(stacked.transpose(1, 2, 0).tolist())


def minimum_rows(schedule: Schedule, years: Sequence[int]) -> list[ScenarioRow]:
    """Return the minimum of each column that has one. With a guaranteed account, all have."""
    columns = zip(years, payouts_of(schedule, tuple(years)).minimum.tolist(), strict=True)
    has_account = schedule.contract.kind.guaranteed_month
    return [ScenarioRow("minimum", year, value) for year, value in columns if value or has_account]


def final_payouts(steady: SteadyRoll, accounts: Floats) -> Floats:
    """Return what these accounts pay at the end of the term, by way of the steady roll.

    That matters only for a contract for life, whose last column is an exit too.
    """
    schedule, term = steady.schedule, steady.schedule.contract.term
    payouts = payouts_of(schedule, (term,))
    if (on_exit := schedule.on_exit(term)) is schedule:
        return payouts.on_survival(accounts[:, None])[:, 0]
    returns = steady.solve(accounts, term)
    scaled = steady.under(on_exit).values(np.nan_to_num(returns), [term]).account[0, :, 0]
    accounts = np.where(np.isnan(returns), accounts, scaled)
    return np.maximum(payouts.on_survival(accounts[:, None]), payouts.minimum)[:, 0]
