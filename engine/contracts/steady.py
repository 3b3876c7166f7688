"""The steady roll and its solver. A case needs a hundred rolls, so both are compiled."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import astuple
from functools import cache, lru_cache
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from engine.arithmetic import Amount
from engine.arrays import Floats, Integers
from engine.compiling import Compiled, compiled
from engine.contracts.kernel import Kernel, on_one_path
from engine.contracts.kinds.kind import POTS
from engine.contracts.months import own_month
from engine.contracts.schedule import Schedule
from engine.contracts.steady_rules import COUNTING_MONTH, SOLVING_MONTH, taking_all_but
from engine.market.cover_fund import Crediting
from engine.market.funds import FundCosts

LOWEST_RETURN, HIGHEST_RETURN = -0.999999, 100.0
# Doubling from 3 %, a search passes both limits in fewer steps.
_SEARCH_STEPS = 12
# `highest_not_above` narrows each bracket to one of this many parts in each pass.
_PARTS, _PASSES = 16, 10
# Kinds of charge that a roll leaves out, as `taking_all_but` names them.
LeftOut = tuple[str, ...]


class SteadyValues(NamedTuple):
    """The results of steady rolls, each `[left out, j, year asked for]`.

    The costs and the risk premiums are sums up to that year.
    """

    account: Floats
    earned: Floats
    costs: Floats
    risk_premiums: Floats


class SteadyRoll(Protocol):
    schedule: Schedule

    def under(self, schedule: Schedule) -> "SteadyRoll":
        """Return a roll of the same pots under another schedule."""

    def solve(self, accounts: Floats, year: int) -> Floats:
        """Return the j that gives each account after `year`, or NaN where none does.

        Many j give an account that is floored at 0. The highest of them is returned.
        """

    def values(
        self, returns: Floats, years: Sequence[int], left_out: tuple[LeftOut, ...] = ((),)
    ) -> SteadyValues: ...

    def charged(self, j: float) -> list[float]:
        """Return the sum of each of the tariff's formula charges over the term."""

    def neutral_returns(self) -> Floats:
        """Return, for each split, the j at which the first month's growth changes nothing."""


def values_on_exit(
    steady: SteadyRoll, returns: Floats, years: Sequence[int], left_out: tuple[LeftOut, ...] = ((),)
) -> tuple[SteadyValues, SteadyValues]:
    """Return the contract's own values, and those of an exit after each of the `years`."""
    own = leaving = steady.values(returns, years, left_out)
    for column, year, schedule in steady.schedule.exits(years):
        leaving = SteadyValues(*np.array(leaving))
        scaled = steady.under(schedule).values(returns, [year], left_out)
        for whole, part in zip(leaving, scaled, strict=True):
            whole[..., column] = part[..., 0]
    return own, leaving


def fund_costs_left(costs: Mapping[str, Amount], left_out: Collection[str]) -> Amount:
    """Return the sum of a fund's yearly costs, without the kinds that are left out."""
    return sum(cost for kind, cost in costs.items() if kind not in left_out)


class Mix(NamedTuple):
    """The shares of the `POTS`, and what each pot costs.

    A `FixedMixRoll` also takes several splits, and gives each an equal run of its j or accounts.
    """

    split: Sequence[float] | Floats
    crediting: Crediting | None = None
    protected: FundCosts = FundCosts()
    option: FundCosts = FundCosts()
    glide: FundCosts = FundCosts()

    def given(self, left_out: LeftOut = ()) -> dict[str, float]:
        """Return what the steady rules read beside the schedule. j and the split come first."""
        cover = self.crediting
        return {
            "j": 0.0,
            **{f"split_{pot}": share for pot, share in zip(POTS, self.split, strict=True)},
            "cover_management": cover.management_cost if cover else 0.0,
            "cover_transaction": cover.transaction_cost if cover else 0.0,
            "owner_share": cover.owner_share if cover else 0.0,
            "participation": cover.participation if cover else 1.0,
            "protected_costs": fund_costs_left(self.protected.by_kind, left_out),
            "option_costs": fund_costs_left(self.option.by_kind, left_out),
            "glide_costs": fund_costs_left(self.glide.by_kind, left_out),
            "has_cover_pot": int(cover is not None),
            **dict.fromkeys(("has_fund_pot", "has_protected_pot", "has_glide_path"), 1),
            **{f"{pot}_growth": 0.0 for pot in (*POTS, "glide")},
            **taking_all_but(left_out),
        }


_GIVEN = tuple(Mix((0, 0, 0)).given())
_COUNTED, _RESULTS = (*SteadyValues._fields, "growth"), len(SteadyValues._fields)
_COUNTING = on_one_path(COUNTING_MONTH, _GIVEN, _COUNTED)
# The compiled functions below call these. `_drivers` gives them a tariff's own in their place.
_roll_account = on_one_path(SOLVING_MONTH, _GIVEN, ("account",)).roll
_roll_counting, _ROWS = _COUNTING.roll, len(_COUNTED)


class _Loops(NamedTuple):
    """A tariff's compiled steady months, and the functions that drive them.

    The rows that `counting` writes are the `_COUNTED`, and then each formula charge.
    """

    solving: Kernel
    counting: Kernel
    solve_each: Compiled
    values: Compiled


@lru_cache(maxsize=1024)
def _loops(schedule: Schedule) -> _Loops:
    contract = schedule.contract
    rows = (*_COUNTED, *(one.name for one in contract.formulas.charges))
    solving = on_one_path(own_month(contract, SOLVING_MONTH), _GIVEN, ("account",))
    counting = on_one_path(own_month(contract, COUNTING_MONTH), _GIVEN, rows)
    return _Loops(solving, counting, *_drivers(solving.roll, counting.roll, len(rows)))


@cache
def _drivers(solving: Compiled, counting: Compiled, rows: int) -> tuple[Compiled, Compiled]:
    return (
        _solve_each.calling(_solve=_solve.calling(_roll_account=solving)),
        _values.calling(_roll_counting=counting, _ROWS=rows),
    )


@lru_cache(maxsize=256)
def _numbers(pots: tuple[Any, ...], left_out: tuple[LeftOut, ...]) -> Floats:
    """Return a row of `Mix.given` for each variant. `pots` is a `Mix` without its split."""
    mix = Mix((0, 0, 0), *pots)
    return np.array([[*mix.given(kinds).values()] for kinds in left_out], dtype=float)


class FixedMixRoll:
    def __init__(self, schedule: Schedule, mix: Mix) -> None:
        self.schedule, self._mix = schedule, mix
        self._pots, self._loops = mix[1:], _loops(schedule)
        self._splits = np.array(mix.split, dtype=float, ndmin=2)

    def under(self, schedule: Schedule) -> "FixedMixRoll":
        return FixedMixRoll(schedule, self._mix)

    @classmethod
    def blended(cls, schedule: Schedule, parts: Sequence[tuple[float, "FixedMixRoll"]]) -> Self:
        """Return the roll of a weighted mean of one product's options."""

        def mean(values: Callable[[Mix], Sequence[float] | Floats]) -> list[float]:
            weighted = [weight * np.array(values(roll._mix)) for weight, roll in parts]
            return list(np.sum(weighted, axis=0).tolist())

        option = FundCosts(*mean(lambda mix: astuple(mix.option)))
        protected = FundCosts(*mean(lambda mix: astuple(mix.protected)))
        mix = parts[0][1]._mix._replace(option=option, protected=protected)
        return cls(schedule, mix._replace(split=mean(lambda mix: mix.split)))

    def lost_growth(self, j: float, kind: str) -> float:
        """Return the sum of what this kind of cost takes from each month's growth."""
        with_all, without = self._by_month(j), self._by_month(j, (kind,))
        return float((with_all[0] * (without[_RESULTS] / with_all[_RESULTS] - 1)).sum())

    def charged(self, j: float) -> list[float]:
        return list(self._by_month(j)[len(_COUNTED) :].sum(axis=1).tolist())

    def _by_month(self, j: float, left_out: LeftOut = ()) -> Floats:
        """Return each row of the counting roll, for each month of the term."""
        contract, counting = self.schedule.contract, self._loops.counting
        given = _numbers(self._pots, (left_out,))[0].copy()
        given[: 1 + len(POTS)] = j, *self._splits[0]
        out = np.empty((len(_COUNTED) + len(contract.charges.by_formula), 12 * contract.term))
        counting.roll(self.schedule.table(counting.terms)[: 12 * contract.term], given, out)
        return out

    def solve(self, accounts: Floats, year: int) -> Floats:
        table = self.schedule.table(self._loops.solving.terms)[: 12 * year]
        given, lowest = _numbers(self._pots, ((),))[0], self.schedule.terms["lowest_account"]
        return self._loops.solve_each(table, given, self._splits, lowest, accounts)

    def values(
        self, returns: Floats, years: Sequence[int], left_out: tuple[LeftOut, ...] = ((),)
    ) -> SteadyValues:
        table = self.schedule.table(self._loops.counting.terms)[: 12 * years[-1]]
        given, ends = _numbers(self._pots, left_out), 12 * np.array(years)
        values = SteadyValues(*self._loops.values(table, given, self._splits, returns, ends))
        if self.schedule.contract.formulas.all:
            for variant, row in np.argwhere(np.isnan(values.account[..., -1]))[:1]:
                mix = self._mix._replace(
                    split=self._splits[row * len(self._splits) // len(returns)]
                )
                numbers = mix.given(left_out[variant]) | {"j": returns[row]}
                self.schedule.until(years[-1]).find_fault(COUNTING_MONTH, numbers)
        return values

    def neutral_returns(self) -> Floats:
        first_month = self.schedule.table(_COUNTING.terms)[:1]
        return _neutral_returns(first_month, _numbers(self._pots, ((),))[0], self._splits)


@compiled()
def _with_split(given: Floats, split: Floats) -> Floats:
    """Return a copy of `given` with this split, into which a j may be written."""
    own = given.copy()
    for pot in range(len(split)):
        own[1 + pot] = split[pot]
    return own


@compiled()
def _values(
    table: Floats, given: Floats, splits: Floats, returns: Floats, ends: Integers
) -> Floats:
    kept = np.empty((_RESULTS, len(given), len(returns), len(ends)))
    months = np.empty((_ROWS, len(table)))
    for variant in range(len(given)):
        for row in range(len(returns)):
            own = _with_split(given[variant], splits[row * len(splits) // len(returns)])
            own[0] = returns[row]
            _roll_counting(table, own, months)
            for result in range(_RESULTS):
                for column in range(len(ends)):
                    kept[result, variant, row, column] = months[result, ends[column] - 1]
    return kept


@compiled()
def _solve_each(
    table: Floats, given: Floats, splits: Floats, lowest: float, targets: Floats
) -> Floats:
    returns, each = np.empty(len(targets)), len(targets) // len(splits)
    for split in range(len(splits)):
        own, searched = _with_split(given, splits[split]), np.full((2, _SEARCH_STEPS), math.nan)
        for row in range(split * each, (split + 1) * each):
            if row % each and targets[row] == targets[row - 1]:
                returns[row] = returns[row - 1]
            else:
                returns[row] = _solve(table, own, lowest, targets[row], searched)
    return returns


@compiled()
def _solve(table: Floats, given: Floats, lowest: float, target: float, searched: Floats) -> float:
    """Return the j at which the account ends at `target`, or NaN if there is none.

    `searched[is upwards, step]` keeps the accounts that were found on the way, for the next target.
    """
    accounts = np.empty((1, len(table)))

    def account(j: float) -> float:
        given[0] = j
        _roll_account(table, given, accounts)
        return accounts[0, -1]

    # Search outwards from 0: with a negative account, the value falls again at absurdly high j.
    if math.isnan(searched[0, 0]):
        searched[0, 0] = account(0.0)
    at_zero = searched[0, 0] - target
    for upwards in (0, 1) if at_zero > 0 else (1, 0):
        near, near_excess, step = 0.0, at_zero, 1
        while LOWEST_RETURN < near < HIGHEST_RETURN:
            far = math.expm1((2 * upwards - 1) * 0.015 * 2**step)
            far = min(max(far, LOWEST_RETURN), HIGHEST_RETURN)
            if math.isnan(searched[upwards, step]):
                searched[upwards, step] = account(far)
            far_excess = searched[upwards, step] - target
            if (far_excess > 0) != (near_excess > 0):
                # Regula falsi with the Anderson-Björck weight. Where an end is at the floor, the
                # function is flat and tells nothing, so the bracket is halved.
                for _ in range(200):
                    j = far - far_excess * (far - near) / (far_excess - near_excess)
                    if min(near_excess, far_excess) + target == lowest:
                        j = (near + far) / 2
                    new_excess = account(j) - target
                    settled = abs(new_excess) <= 1e-13 * abs(target) and target != lowest
                    if settled or abs(far - near) < 1e-13:
                        break
                    if (new_excess > 0) != (far_excess > 0):
                        near, near_excess = far, far_excess
                    elif near_excess + target != lowest:
                        weight = 1 - new_excess / far_excess
                        near_excess *= weight if weight > 0 else 0.5
                    far, far_excess = j, new_excess
                return j
            near, near_excess, step = far, far_excess, step + 1
    return math.nan


# Too short to release the GIL for: getting it back would take longer.
@compiled(nogil=False)
def _neutral_returns(first_month: Floats, given: Floats, splits: Floats) -> Floats:
    returns, results = np.empty(len(splits)), np.empty((_RESULTS + 1, 1))
    for split in range(len(splits)):
        low, high, own = -0.9, 9.0, _with_split(given, splits[split])
        for _ in range(53):
            own[0] = middle = (low + high) / 2
            _roll_counting(first_month, own, results)
            if results[-1, 0] > 1:
                high = middle
            else:
                low = middle
        returns[split] = low
    return returns


def highest_not_above(function: Callable[[Floats], Floats], targets: Floats) -> Floats:
    """Return the j at which a rising function passes each target.

    The function is called with many j at once.
    """
    steps = 0.01 * 2.0 ** np.arange(11)
    outwards = np.append(np.expm1(np.concatenate([-steps[::-1], [0], steps[:-2]])), HIGHEST_RETURN)
    grid, rows = np.tile(outwards, (len(targets), 1)), np.arange(len(targets))
    for turn in range(_PASSES + 1):
        above = function(grid.ravel()).reshape(grid.shape) > targets[:, None]
        if turn == 0:
            solvable = above.any(axis=1) & ~above[:, 0]
        above[:, 0], above[:, -1] = False, True
        first = above.argmax(axis=1)
        grid = np.linspace(grid[rows, first - 1], grid[rows, first], _PARTS + 1, axis=1)
    return np.where(solvable, grid[:, 0], math.nan)
