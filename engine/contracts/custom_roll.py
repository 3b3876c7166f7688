"""Rolls a tariff whose monthly step the actuary supplies."""

import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.content import Content
from engine.contracts.custom_month import Month
from engine.contracts.months import own_month
from engine.contracts.roll import Rolled
from engine.contracts.schedule import Schedule
from engine.contracts.steady import LeftOut, Mix, SteadyValues, highest_not_above
from engine.contracts.steady_rules import GROWTH, PAY_IN_COUNTED, gross_growth, taking_all_but
from engine.findings import ModelError
from engine.market.cover_fund import Crediting
from engine.market.funds import FundCosts, Investment
from engine.market.inputs import Market
from engine.steps import Steps, apply


@dataclass(frozen=True)
class CustomTariff(Content):
    """The source of a module with a `step` function, and the further funds that it may use."""

    file: str
    source: str
    funds: tuple[tuple[str, Investment], ...] = ()


class CustomRoll:
    """Rolls a custom tariff, on simulated paths and also as its `SteadyRoll`."""

    def __init__(
        self,
        tariff: CustomTariff,
        schedule: Schedule,
        crediting: Crediting | None,
        fund_costs: Mapping[str, FundCosts],
    ) -> None:
        self.schedule, self._tariff, self._pots = schedule, tariff, (crediting, fund_costs)
        self._months = [schedule.at(index) for index in range(schedule.months)]
        self._mixes = {name: Mix((0, 0, 1), option=costs) for name, costs in fund_costs.items()}
        if crediting:
            self._mixes["cover"] = Mix((1, 0, 0), crediting)

    def under(self, schedule: Schedule) -> "CustomRoll":
        return CustomRoll(self._tariff, schedule, *self._pots)

    def simulate(
        self, market: Market, further: Mapping[str, Floats], years: Sequence[int], paths: int
    ) -> Rolled:
        """Return the accounts at the ends of `years`, and the sum of each pot's balances.

        The pots are the cover fund, an empty protected pot, the option, and then the `further`
        funds.
        """
        factors = {"option": market.by_month.get("option_growth"), **further}

        def growth(pot: str, index: int) -> Floats:
            terms, monthly = self._months[index], factors.get(pot)
            if pot == "cover" or monthly is None:
                tiles = market.by_year["cover_growth"][:, index // 12] * terms["cover_kept"]
            else:
                tiles = monthly[:, index] * terms["fund_kept"]
            return np.asarray(tiles.ravel()[:paths])

        balances = {pot: np.zeros(paths) for pot in ("cover", "", *factors)}
        accounts = []
        for month, account in self._roll(paths, 12 * years[-1], growth):
            for pot, amount, _ in month._invested:
                balances[pot] += amount
            if (month.index + 1) / 12 in years:
                accounts.append(account)
        return Rolled({"account": np.array(accounts)}, np.array(list(balances.values())))

    def values(
        self, returns: Floats, years: Sequence[int], left_out: tuple[LeftOut, ...] = ((),)
    ) -> SteadyValues:
        out, gross = np.zeros((4, len(left_out), len(returns), len(years))), gross_growth(returns)
        for variant, kinds in enumerate(left_out):
            costs = risk_premiums = np.zeros(len(returns))
            for month, account in self._steady(returns, 12 * years[-1], kinds):
                costs = costs + month._sums["costs"]
                for _, amount, grown in month._invested:
                    costs = costs + amount * gross - grown
                risk_premiums = risk_premiums + month._sums["risk_premiums"]
                if (year := (month.index + 1) / 12) in years:
                    column = years.index(int(year))
                    out[[0, 2, 3], variant, :, column] = account, costs, risk_premiums
        return SteadyValues(*out)

    def solve(self, accounts: Floats, year: int) -> Floats:
        def final(returns: Floats) -> Floats:
            *_, (_, account) = self._steady(returns, 12 * year)
            return account

        return highest_not_above(final, accounts)

    def charged(self, j: float) -> list[float]:
        months = self._steady(np.array([j]), self.schedule.months)
        paid_in = [values for month, _ in months for values in month._paid_in]
        charges = self.schedule.contract.formulas.charges
        return [float(sum(np.sum(values[one.name]) for values in paid_in)) for one in charges]

    def neutral_returns(self) -> Floats:
        def gain(returns: Floats) -> Floats:
            month, _ = next(self._steady(returns, 1))
            return sum((grown - amount for _, amount, grown in month._invested), 0 * returns)

        return np.nan_to_num(highest_not_above(gain, np.zeros(1)))

    def _steady(
        self, returns: Floats, months: int, left_out: LeftOut = ()
    ) -> Iterator[tuple[Month, Floats]]:
        @cache
        def factors(pot: str, year: int) -> Floats:
            given = self._mixes[pot].given(left_out) | {"j": returns}
            return np.asarray(apply(GROWTH, self._months[12 * year] | given)["growth"])

        return self._roll(len(returns), months, lambda p, i: factors(p, i // 12), left_out)

    def _roll(
        self, paths: int, months: int, growth: Callable[[str, int], Floats], left_out: LeftOut = ()
    ) -> Iterator[tuple[Month, Floats]]:
        def known_growth(pot: str, index: int) -> Floats:
            if pot not in self._mixes:
                raise ModelError(f"no pot {pot!r}; the product has {', '.join(self._mixes)}")
            return growth(pot, index)

        account, state, file = np.zeros(paths), dict[str, Any](), self._tariff.file
        taking, last = taking_all_but(left_out), len(self._months) - 1
        paying_in = own_month(self.schedule.contract, Steps(PAY_IN_COUNTED)).rules
        for index, terms in enumerate(self._months[:months]):
            own = terms | taking, paying_in
            month = Month(index, last - index, *own, account.copy(), state, known_growth)
            try:
                closing = _step_function(file, self._tariff.source)(month)
                if closing is None:
                    raise ModelError("step must return the account at the end of the month")
                account = np.maximum(np.broadcast_to(closing, paths), 0.0)
            except Exception as error:
                frames = traceback.extract_tb(error.__traceback__)
                lines = [f", line {frame.lineno}" for frame in frames if frame.filename == file]
                place = f"{file}{''.join(lines[-1:])}"
                raise ModelError(f"{place}: {type(error).__name__}: {error}") from error
            yield month, account


@lru_cache(maxsize=64)
def _step_function(file: str, source: str) -> Callable[[Month], Floats | None]:
    namespace: dict[str, Any] = {"__name__": __name__}
    exec(compile(source, file, "exec"), namespace)
    step: Callable[[Month], Floats | None] = namespace["step"]
    return step
