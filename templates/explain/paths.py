"""The contract's roll on one simulated path."""

from collections.abc import Sequence
from typing import NamedTuple

from engine.priips.trace import PathTrace
from templates.explain.content import Projection
from templates.explain.inputs import Holding, weighted
from templates.explain.schedule import Schedule
from templates.explain.sheets import Book, Sheet
from templates.explain.terms import MONTH, Term, added, exp, larger, smaller, when


class Roll(NamedTuple):
    """A sheet's name, and the account at the end of each month."""

    name: str
    accounts: list[Term]


def path_name(scenario: str, year: int, term: int) -> str:
    return f"Path {scenario}" + f" year {year}" * (year < term)


def describe(trace: PathTrace) -> str:
    simulation = "stress" if trace.is_stressed else "main"
    return (
        f"Path {trace.number:,} of the {simulation} simulation has rank {trace.rank:,} from the "
        f"worst after year {trace.year}."
    )


def roll_path(book: Book, schedule: Schedule, trace: PathTrace) -> Roll:
    name, kind = (
        path_name(trace.scenario, trace.year, schedule.contract.term),
        schedule.contract.kind,
    )
    sheet = book.sheet(name, f"{name}: the account, month by month", (8,))
    sheet.note(f"{describe(trace)} Blue numbers are the simulated market; all else is a formula.")
    months = range(12 * trace.year)
    for month in months:
        sheet.put(month, "Month", month + 1, "whole")
    inputs = schedule.inputs
    cover = _cover_growth(sheet, schedule, trace) if kind != "unit_linked" else []
    free = _fund_growth(sheet, "Option", inputs.option, trace)
    protected = free
    if inputs.protected is not inputs.option:
        protected = _fund_growth(sheet, "Protected fund", inputs.protected, trace)
    return Roll(name, _accounts(sheet, schedule, cover, protected, free))


def roll_projection(book: Book, schedule: Schedule, projection: Projection) -> Roll:
    name = path_name(projection.scenario, projection.years[-1], schedule.contract.term)
    sheet = book.sheet(name, f"{name}: the account, month by month", (8,))
    sheet.note(f"{projection.note} Blue numbers are after the fund's own costs.")
    growth = []
    for month, factor in enumerate(projection.growth):
        sheet.put(month, "Month", month + 1, "whole")
        growth.append(sheet.put(month, "Option's growth", factor, "factor", "given"))
    return Roll(name, _accounts(sheet, schedule, [], [], growth))


def _accounts(
    sheet: Sheet, schedule: Schedule, cover: list[Term], protected: list[Term], free: list[Term]
) -> list[Term]:
    kind, accounts = schedule.contract.kind, list[Term]()
    for month in range(len(cover or free)):
        funded = added([*accounts[-1:], schedule["net"][month]])
        funded = schedule.floored(funded - schedule["entry"][month] - schedule["running"][month])
        funded = sheet.put(month, "After premium and costs", funded)
        account = take_risk_premium(sheet, schedule, month, funded, schedule["death_rate"][month])
        if kind == "classic":
            account = account * cover[month] * schedule["cover_kept"][month]
        elif kind == "unit_linked":
            account = account * free[month] * schedule["fund_kept"][month]
        else:
            pots = _allocate(sheet, schedule, month, account)
            in_funds = pots[1] * protected[month] + pots[2] * free[month]
            in_cover = pots[0] * cover[month] * schedule["cover_kept"][month]
            account = in_cover + in_funds * schedule["fund_kept"][month]
        accounts.append(sheet.put(month, "Account at month's end", account, look="result"))
    return accounts


def take_risk_premium(
    sheet: Sheet, schedule: Schedule, month: int, account: Term, rate: Term
) -> Term:
    at_risk = sheet.put(month, "Amount at risk", schedule.at_risk(month, account))
    return sheet.put(month, "After risk premium", schedule.floored(account - rate * at_risk))


def _allocate(sheet: Sheet, schedule: Schedule, month: int, account: Term) -> list[Term]:
    """As little in the cover fund as secures the guarantee after the worst month."""
    holdings, required = schedule.inputs.protected, schedule["required"][month]
    floor = weighted(holdings, [holding.floor for holding in holdings])
    worst = sheet.put(month, "Worst growth f", floor * schedule["fund_kept"][month], "factor")
    needed = (required - worst * account) / (schedule["least_growth"][month] - worst)
    cover = sheet.put(month, "In cover fund", smaller(larger(needed, 0), account))
    protected = when(worst > 0, smaller(account - cover, required / worst), account - cover)
    protected = sheet.put(month, "In protected pot", protected)
    return [cover, protected, sheet.put(month, "In free pot", account - cover - protected)]


def _cover_growth(sheet: Sheet, schedule: Schedule, trace: PathTrace) -> list[Term]:
    inputs, factors = schedule.inputs, []
    if not trace.is_stressed:
        sheet.head("Cover fund's smoothed return R")
    for month in range(12 * trace.year):
        guaranteed, shift = inputs.in_month("guaranteed_rate", month), inputs["consortium_shift"]
        if month % 12:
            pass
        elif trace.is_stressed:
            rate = guaranteed
        elif month == 0:
            rate = larger(guaranteed, inputs["declared_rate"] + shift)
        else:
            simulated = trace.cover_returns[month // 12 - 1]
            earned = sheet.put(month, "Cover fund's smoothed return R", simulated, "rate", "given")
            costs = inputs["cover_management"] + inputs["cover_transaction"] + inputs["owner_share"]
            surplus = larger(0, earned - costs - guaranteed + shift)
            rate = guaranteed + inputs["participation"] * surplus
        if not (month % 12 or trace.is_stressed):
            rate = rate + inputs.in_month("declaration_shift", month)
        rate = sheet.put(month, "Credited rate", rate, "rate")
        factors.append(sheet.put(month, "Cover fund's growth", (1 + rate) ** MONTH, "factor"))
    return factors


def _fund_growth(
    sheet: Sheet, pot: str, holdings: Sequence[Holding], trace: PathTrace
) -> list[Term]:
    factors = []
    for month in range(12 * trace.year if holdings else 0):
        parts = []
        for holding in holdings:
            simulated = trace.fund_growth[holding.name][month]
            before = sheet.put(month, f"{holding.name}: before costs", simulated, "factor", "given")
            after = before * exp(-added(holding.costs.values()) / 12)
            parts.append(larger(holding.floor, after))
        factors.append(sheet.put(month, f"{pot}'s growth", weighted(holdings, parts), "factor"))
    return factors


def custom_paths(book: Book, traces: Sequence[PathTrace], term: int) -> None:
    """A custom tariff's rule is Python, so its accounts can only be given as values."""
    sheet = book.sheet("Paths", "The account at each year's end, as values", (8,))
    for trace in traces:
        sheet.note(f"{path_name(trace.scenario, trace.year, term)}: {describe(trace)}")
    for year in range(term):
        sheet.put(year, "Year", year + 1, "whole")
    for trace in traces:
        for year, account in enumerate(trace.year_ends):
            sheet.put(year, path_name(trace.scenario, trace.year, term), account, look="given")
