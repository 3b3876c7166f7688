"""Rolls a tariff whose monthly step the actuary supplies."""

import math
import traceback
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from engine.arrays import LANES, MONTH, Floats, Integers
from engine.contracts import steady
from engine.contracts.kernel import Rolled
from engine.contracts.month import Month
from engine.contracts.roll import Pots
from engine.contracts.schedule import Schedule
from engine.findings import ModelError
from engine.market.cover_fund import Crediting
from engine.market.funds import FundCosts

_LEFT_OUT = {
    "entry": steady.ENTRY,
    "transaction": steady.TRANSACTION,
    "performance": steady.PERFORMANCE,
    "management": steady.MANAGEMENT,
    "risk": steady.RISK_PREMIUM,
}
# The solver narrows each bracket to one of this many parts in each pass.
_PARTS, _PASSES = 16, 10


class CustomRoll:
    """Serves as the simulation's roll and as the `SteadyRoll`."""

    def __init__(
        self,
        file: str,
        source: str,
        schedule: Schedule,
        crediting: Crediting | None,
        fund_costs: Mapping[str, FundCosts],
    ) -> None:
        self._file, self._source, self._months = file, source, schedule.months
        none = FundCosts()
        self._mixes = {
            name: steady.mix_of((0, 0, 1), None, none, costs) for name, costs in fund_costs.items()
        }
        if crediting:
            self._mixes["cover"] = steady.mix_of((1, 0, 0), crediting, none, none)

    def simulate(
        self, pots: Pots, further: Mapping[str, Floats], years: Sequence[int], paths: int
    ) -> Rolled:
        """The split is of cover fund, nothing, option, and then the further funds."""
        factors = {"option": pots.free, **further}

        def growth(pot: str, index: int) -> Floats:
            if pot == "cover":
                tiles = pots.cover[:, index // 12] * self._months["cover_kept"][index]
            else:
                tiles = factors[pot][:, index] * self._months["fund_kept"][index]
            return np.asarray(tiles.reshape(len(tiles) * LANES)[:paths])

        balances = {pot: np.zeros(paths) for pot in ("cover", "", *factors)}
        accounts = []
        for month, account in self._roll(paths, len(self._months), growth):
            for pot, amount, _ in month._invested:
                balances[pot] += amount
            if (month.index + 1) / 12 in years:
                accounts.append(account)
        sums = np.array(list(balances.values()))
        totals = sums.sum(axis=0)
        return Rolled(np.array(accounts), sums / np.where(totals > 0, totals, np.inf))

    def values(
        self, returns: Floats, years: Sequence[int], without: Integers
    ) -> steady.SteadyValues:
        out = np.empty((3, len(returns), len(years)))
        for variant in np.unique(without):
            rows = without == variant
            costs = risk_premiums = np.zeros(rows.sum())
            for month, account in self._steady(returns[rows], 12 * years[-1], int(variant)):
                costs = costs + month._costs
                for _, amount, grown in month._invested:
                    costs = costs + amount * (1 + returns[rows]) ** MONTH - grown
                risk_premiums = risk_premiums + month._risk_premium
                if (year := (month.index + 1) / 12) in years:
                    out[:, rows, years.index(int(year))] = account, costs, risk_premiums
        return steady.SteadyValues(*out)

    def solve(self, accounts: Floats, year: int) -> Floats:
        def final(returns: Floats) -> Floats:
            *_, (_, account) = self._steady(returns, 12 * year, 0)
            return account

        return _highest_not_above(final, accounts)

    def neutral_return(self) -> float:
        def gain(returns: Floats) -> Floats:
            month, _ = next(self._steady(returns, 1, 0))
            return sum((grown - amount for _, amount, grown in month._invested), 0 * returns)

        return float(np.nan_to_num(_highest_not_above(gain, np.zeros(1))[0]))

    def _steady(self, returns: Floats, months: int, without: int) -> Iterator[tuple[Month, Floats]]:
        @lru_cache
        def factors(pot: str, year: int) -> Floats:
            terms, mix = self._months[12 * year], self._mixes[pot]
            return steady.monthly_growth_each(terms, mix, returns, without)

        left_out = [kind for kind, flag in _LEFT_OUT.items() if without & flag]
        return self._roll(len(returns), months, lambda p, i: factors(p, i // 12), left_out)

    def _roll(
        self,
        paths: int,
        months: int,
        growth: Callable[[str, int], Floats],
        left_out: Collection[str] = (),
    ) -> Iterator[tuple[Month, Floats]]:
        def known_growth(pot: str, index: int) -> Floats:
            if pot not in self._mixes:
                raise ModelError(f"no pot {pot!r}; the product has {', '.join(self._mixes)}")
            return growth(pot, index)

        account, state = np.zeros(paths), dict[str, Any]()
        for index in range(months):
            month = Month(index, self._months, account.copy(), state, known_growth, left_out)
            try:
                closing = _step_function(self._file, self._source)(month)
                if closing is None:
                    raise ModelError("step must return the account at the end of the month")
                account = np.maximum(np.broadcast_to(closing, paths), 0.0)
            except Exception as error:
                frames = traceback.extract_tb(error.__traceback__)
                lines = [f", line {f.lineno}" for f in frames if f.filename == self._file]
                place = f"{self._file}{''.join(lines[-1:])}"
                raise ModelError(f"{place}: {type(error).__name__}: {error}") from error
            yield month, account


@lru_cache(maxsize=64)
def _step_function(file: str, source: str) -> Callable[[Month], Floats | None]:
    namespace: dict[str, Any] = {"__name__": __name__}
    exec(compile(source, file, "exec"), namespace)
    step: Callable[[Month], Floats | None] = namespace["step"]
    return step


def _highest_not_above(function: Callable[[Floats], Floats], targets: Floats) -> Floats:
    """For each target, the j at which a rising function passes it. Many j go in one call."""
    steps = 0.01 * 2.0 ** np.arange(11)
    outwards = np.expm1(np.concatenate([-steps[::-1], [0], steps[:-2]]))
    grid, rows = np.tile(outwards, (len(targets), 1)), np.arange(len(targets))
    for turn in range(_PASSES + 1):
        above = function(grid.ravel()).reshape(grid.shape) > targets[:, None]
        if turn == 0:
            solvable = above.any(axis=1) & ~above[:, 0]
        above[:, 0], above[:, -1] = False, True
        first = above.argmax(axis=1)
        grid = np.linspace(grid[rows, first - 1], grid[rows, first], _PARTS + 1, axis=1)
    return np.where(solvable, grid[:, 0], math.nan)
