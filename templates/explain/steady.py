"""The steady roll: every pot earns one constant return j before its own costs."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from templates.explain.inputs import FUND_COSTS, Holding, weighted
from templates.explain.paths import take_risk_premium
from templates.explain.schedule import Schedule
from templates.explain.sheets import Book, Sheet
from templates.explain.terms import MONTH, Term, added, exp, larger, when

ALL_COSTS = ("entry", *FUND_COSTS)


@dataclass
class Steady:
    """Cells by month. `costs` and `risk_premiums` are sums so far, in rolls that count them."""

    name: str
    j: Term
    growth: list[Term] = field(default_factory=list)
    accounts: list[Term] = field(default_factory=list)
    costs: list[Term] = field(default_factory=list)
    risk_premiums: list[Term] = field(default_factory=list)


class SteadyRolls:
    def __init__(self, book: Book, schedule: Schedule, split: Sequence[Term]) -> None:
        """`split` has a hybrid's shares of cover fund, protected and free pot."""
        self._book, self._schedule, self._split = book, schedule, split

    def roll(
        self,
        name: str,
        purpose: str,
        j: Term | float,
        years: int,
        without: Collection[str] = (),
        counts_costs: bool = False,
    ) -> Steady:
        """`without` names kinds of cost, or "risk" for the risk premiums."""
        sheet = self._book.sheet(name, f"{name}: the account at a constant return", (8,))
        sheet.note(purpose)
        schedule, inputs = self._schedule, self._schedule.inputs
        steady = Steady(name, sheet.fact("Return j before costs, a year", j, "rate"))
        pots = {"option": inputs.option} if inputs.option else {}
        if self._split:
            pots = {"protected fund": inputs.protected} | pots
        fund_costs = [
            sheet.fact(f"Costs of the {pot}, a year", _fund_costs(holdings, without), "rate")
            for pot, holdings in pots.items()
        ]
        for month in range(12 * years):
            sheet.put(month, "Month", month + 1, "whole")
            net = schedule["net"][month]
            funded = steady.accounts[-1] + net if month else net
            charged = funded if "entry" in without else funded - schedule["entry"][month]
            charged = charged if "management" in without else charged - schedule["running"][month]
            invested = charged = sheet.put(
                month, "After premium and costs", schedule.floored(charged)
            )
            rate = schedule["fair_death_rate" if "management" in without else "death_rate"][month]
            if "risk" not in without:
                invested = take_risk_premium(sheet, schedule, month, charged, rate)
            growth = self._growth(sheet, month, steady.j, fund_costs, without)
            steady.growth.append(growth)
            closing = sheet.put(month, "Account at month's end", invested * growth, look="result")
            steady.accounts.append(closing)
            if counts_costs:
                self._count(sheet, steady, month, funded, charged, invested)
        return steady

    def _growth(
        self, sheet: Sheet, month: int, j: Term, fund_costs: list[Term], without: Collection[str]
    ) -> Term:
        schedule, inputs, parts = self._schedule, self._schedule.inputs, []
        is_charged = "management" not in without
        if schedule.contract.kind != "unit_linked":
            costs = [] if "transaction" in without else [inputs["cover_transaction"]]
            if is_charged:
                # What the insurer keeps stays as it is with all costs.
                surplus = j - inputs["cover_management"] - inputs["cover_transaction"]
                surplus = larger(0, surplus - inputs.in_month("guaranteed_rate", month))
                kept = inputs["owner_share"] + (1 - inputs["participation"]) * surplus
                costs += [
                    inputs["cover_management"],
                    sheet.put(month, "Insurer keeps", kept, "rate"),
                ]
            growth = larger(0, 1 + j - added(costs)) ** MONTH
            growth = growth * schedule["cover_kept"][month] if is_charged else growth
            parts.append(sheet.put(month, "Cover fund's growth", growth, "factor"))
        titles = ("Protected pot's growth", "Option's growth")[2 - len(fund_costs) :]
        for title, cost in zip(titles, fund_costs, strict=True):
            growth = (1 + j) ** MONTH * exp(-cost / 12)
            growth = growth * schedule["fund_kept"][month] if is_charged else growth
            parts.append(sheet.put(month, title, growth, "factor"))
        if not self._split:
            return parts[0]
        mixed = added(share * part for share, part in zip(self._split, parts, strict=True))
        return sheet.put(month, "Growth of all pots", mixed, "factor")

    def _count(
        self, sheet: Sheet, steady: Steady, month: int, funded: Term, charged: Term, invested: Term
    ) -> None:
        rate, fair = self._schedule["death_rate"][month], self._schedule["fair_death_rate"][month]
        loading = when(rate > fair, (charged - invested) * (1 - fair / rate), 0)
        forgone = invested * ((1 + steady.j) ** MONTH - steady.growth[month])
        costs = [
            sheet.put(month, "Costs taken", funded - charged),
            sheet.put(month, "Risk premium above best estimate", loading),
            sheet.put(month, "Growth lost to costs", forgone),
        ]
        steady.costs.append(sheet.put(month, "Costs so far", added(steady.costs[-1:] + costs)))
        risk_premiums = added([*steady.risk_premiums[-1:], charged - invested])
        steady.risk_premiums.append(sheet.put(month, "Risk premiums so far", risk_premiums))


def _fund_costs(holdings: Sequence[Holding], without: Collection[str]) -> Term:
    kinds = [kind for kind in FUND_COSTS if kind not in without]
    return weighted(holdings, [added(one.costs[kind] for kind in kinds) for one in holdings])
