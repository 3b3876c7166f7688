"""Rolls accounts over the paths of a market: in the compiled kernel, or in plain NumPy."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice

import numpy as np

from engine.arrays import LANES, Floats, aligned_zeros, tile_count
from engine.contracts.kernel import over_tiles
from engine.contracts.months import own_month
from engine.contracts.schedule import Schedule
from engine.grouping import by_groups
from engine.market.inputs import Market
from engine.steps import Steps, apply


@dataclass(frozen=True)
class Rolled:
    """The result of a roll. Each value of the `state` is `[year asked for, path]`.

    `balances` is `[pot, path]`, and has the sums of the monthly balances if they were asked for.
    """

    state: Mapping[str, Floats]
    balances: Floats | None = None

    @property
    def accounts(self) -> Floats:
        return self.state["account"]

    @property
    def earned(self) -> Floats:
        """Return the cover pot's earnings above the guarantee, which give the terminal bonus."""
        return self.state.get("earned", np.broadcast_to(0.0, self.accounts.shape))

    @cached_property
    def shares(self) -> Floats:
        """Each pot's share of a path's balances, or 0 where the path never has any."""
        assert self.balances is not None
        totals = self.balances.sum(axis=0)
        return np.asarray(self.balances / np.where(totals > 0, totals, np.inf))

    @cached_property
    def split(self) -> Floats:
        """Return each pot's mean share of the account.

        A contract that never has a balance counts as in the cover fund.
        """
        sums = self.shares.sum(axis=1)
        return np.asarray(sums / sums.sum() if sums.any() else np.eye(len(sums))[0])


def rolled_on_exit(
    own: Rolled, schedule: Schedule, years: Sequence[int], roll: Callable[[Schedule, int], Rolled]
) -> Rolled:
    """Return the state of an exit after each of the `years`.

    An exit with a schedule of its own is rolled again, by calling `roll` with that and its year.
    """
    state = own.state
    for column, year, scaled in schedule.exits(years):
        state = {name: values.copy() for name, values in state.items()}
        for name, values in roll(scaled, year).state.items():
            state[name][column] = values[0]
    return own if state is own.state else Rolled(state)


def roll_tiled(
    schedules: Sequence[Schedule],
    years: Sequence[Sequence[int]],
    market: Market,
    paths: int,
    with_balances: bool = False,
) -> list[Rolled]:
    """Roll each contract over a tiled market, and return its state at the ends of its `years`."""

    def rolled(group: list[tuple[Steps, Schedule, Sequence[int]]]) -> Iterator[Rolled]:
        steps, first = group[0][0], 0
        out = _roll_alike(steps, [one[1:] for one in group], market, paths)
        for _, schedule, wanted in group:
            rows = out[:, first : first + len(wanted), :paths]
            if schedule.contract.formulas.all and np.isnan(rows[0, -1]).any():
                _find_fault(schedule.until(wanted[-1]), market, int(np.isnan(rows[0, -1]).argmax()))
            sums = len(schedule.contract.kind.balances) if with_balances else 0
            state = dict(zip(steps.state[: len(rows) - sums], rows, strict=False))
            yield Rolled(state, rows[-sums:, -1] if sums else None)
            first += len(wanted)

    months = [_month_of(schedule, market, with_balances) for schedule in schedules]
    return by_groups(list(zip(months, schedules, years, strict=True)), lambda one: one[0], rolled)


def _find_fault(schedule: Schedule, market: Market, path: int) -> None:
    """Roll a path that gave no number in NumPy, where a formula at fault raises its error."""
    tile, lane = divmod(path, LANES)
    if market.days:
        market, tile = next(islice(market.parts(schedule.months), tile, None)), 0
    roll(schedule, market.each(lambda values: values[tile, :, lane : lane + 1]))


def _month_of(schedule: Schedule, market: Market, with_balances: bool) -> Steps:
    """Return the rules that this contract needs in this market."""
    contract, given = schedule.contract, market.given
    month = own_month(contract, contract.kind.month(with_balances))
    return month.due(lambda name: given[name] if name in given else schedule.uses(name))


def _roll_alike(
    steps: Steps, contracts: Sequence[tuple[Schedule, Sequence[int]]], market: Market, paths: int
) -> Floats:
    """Roll contracts that have the same rules, each only up to its last year.

    The result is `[state, year of each contract, path]`.
    """
    parts = market.parts(12 * max(years[-1] for _, years in contracts))
    first, inputs = next(parts), steps.inputs
    by_month, by_year, given = (
        tuple(name for name in inputs if name in values)
        for values in (first.by_month, first.by_year, first.given)
    )
    kernel = over_tiles(steps, by_month, by_year, given)
    tables = [schedule.table(kernel.terms)[: 12 * years[-1]] for schedule, years in contracts]
    table, starts = np.concatenate(tables), np.cumsum([0, *map(len, tables)])
    kept = [
        start + 12 * year - 1
        for start, (_, years) in zip(starts, contracts, strict=False)
        for year in years
    ]
    rows = np.full(starts[-1], -1)
    rows[kept] = np.arange(len(kept))
    numbers = np.array([market.given[name] for name in given], dtype=float)
    state, rolled = aligned_zeros(len(steps.state) * LANES), []
    for part in chain([first], parts):
        arrays = [part.by_month[name] for name in by_month] + [part.by_year[n] for n in by_year]
        tiles = min(len(arrays[0]), tile_count(paths))
        rolled.append(np.empty((len(steps.state), len(kept), tiles * LANES)))
        kernel.roll(table, starts, rows, numbers, state, rolled[-1], *arrays)
    return np.concatenate(rolled, axis=2) if rolled[1:] else rolled[0]


def roll(schedule: Schedule, market: Market, with_balances: bool = False) -> dict[str, Floats]:
    """Roll a contract in NumPy over a market `[time, path]`, and return its state by year."""
    steps = _month_of(schedule, market, with_balances)
    state, year_ends = dict.fromkeys(steps.state, 0.0), []
    terms = [name for name in steps.inputs if name in schedule.terms]
    for index, row in enumerate(schedule.table(tuple(terms))[: 12 * schedule.contract.term]):
        values = {**dict(zip(terms, row, strict=True)), **market.given, **state}
        values |= {name: factors[index] for name, factors in market.by_month.items()}
        values |= {name: factors[index // 12] for name, factors in market.by_year.items()}
        values = apply(steps.rules, values)
        state = {name: values[name] for name in state}
        if index % 12 == 11:
            year_ends.append(np.broadcast_arrays(*state.values()))
    return dict(zip(state, np.array(year_ends).swapaxes(0, 1), strict=True))
