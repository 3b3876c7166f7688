"""The contract's roll on one simulated path."""

from collections.abc import Sequence
from typing import NamedTuple

from engine.market.cover_fund import first_rate, later_rate, monthly_growth, stressed_rate
from engine.market.funds import fund_growth
from engine.methods.method import KnownPath
from engine.methods.trace import PathTrace
from templates.explain.inputs import FUND_TITLES, Inputs
from templates.explain.rules import Cells
from templates.explain.schedule import ScheduleSheet
from templates.explain.sheets import Book, Sheet
from templates.explain.terms import Term, added


class RollSheet(NamedTuple):
    """A sheet's name, and the cells of each month."""

    name: str
    months: list[Cells]

    def after(self, year: int) -> Cells:
        return self.months[12 * year - 1]


def path_name(scenario: str, year: int, term: int) -> str:
    return f"Path {scenario}" + f" year {year}" * (year < term)


def describe(trace: PathTrace) -> str:
    simulation = "stress" if trace.is_stressed else "main"
    return (
        f"Path {trace.number:,} of the {simulation} simulation has rank {trace.rank:,} from the "
        f"worst after year {trace.year}."
    )


def roll_path(book: Book, schedule: ScheduleSheet, trace: PathTrace) -> RollSheet:
    note = f"{describe(trace)} Blue numbers are the simulated market; all else is a formula."
    sheet, inputs = _path_sheet(book, schedule, trace.scenario, trace.year, note), schedule.inputs
    market: list[dict[str, Term]] = [{} for _ in range(12 * trace.year)]
    if "cover" in schedule.contract.kind.pots:
        for month, growth in enumerate(_cover_growth(sheet, schedule, trace)):
            market[month]["cover_growth"] = growth
    for role, holdings in inputs.holdings.items():
        floor = inputs.weighted(role, [inputs[f"{one.stem}_floor"] for one in holdings])
        for month, given in enumerate(market):
            given[f"{role}_growth"] = _fund_growth(sheet, inputs, role, trace, month)
            given[f"{role}_floor"] = floor
            # Without a fund of its own, the protected pot holds the option.
            given |= {f"protected_{what}": given[f"{role}_{what}"] for what in ("growth", "floor")}
    return RollSheet(sheet.name, schedule.roll(sheet, schedule.contract.kind.month(), market))


def roll_projection(book: Book, schedule: ScheduleSheet, projection: KnownPath) -> RollSheet:
    note = f"{projection.note} Blue numbers are after the fund's own costs."
    sheet = _path_sheet(book, schedule, projection.scenario, projection.years[-1], note)
    market = [
        {"option_growth": sheet.put(month, "Option's growth", factor, "factor", "given")}
        for month, factor in enumerate(projection.growth)
    ]
    return RollSheet(sheet.name, schedule.roll(sheet, schedule.contract.kind.month(), market))


def _path_sheet(book: Book, schedule: ScheduleSheet, scenario: str, year: int, note: str) -> Sheet:
    name = path_name(scenario, year, schedule.contract.term)
    sheet = book.sheet(name, f"{name}: the account, month by month", (8,))
    sheet.note(note)
    sheet.number_months(12 * year)
    return sheet


def _cover_growth(sheet: Sheet, schedule: ScheduleSheet, trace: PathTrace) -> list[Term]:
    title, factors = "Cover fund's smoothed return R", []
    if not trace.is_stressed:
        sheet.head(title)
    for year in range(trace.year):
        cells = Cells(schedule.months[12 * year].__getitem__)
        rule = stressed_rate if trace.is_stressed else later_rate if year else first_rate
        if rule is later_rate:
            earned = trace.cover_returns[year - 1]
            cells["smoothed_return"] = sheet.put(12 * year, title, earned, "rate", "given")
        factors += [cells.run((rule, monthly_growth), sheet, 12 * year)["cover_growth"]] * 12
    return factors


def _fund_growth(sheet: Sheet, inputs: Inputs, role: str, trace: PathTrace, month: int) -> Term:
    parts = []
    for holding in inputs.holdings[role]:
        simulated = trace.fund_growth[holding.name][month]
        before = sheet.put(month, f"{holding.name}: before costs", simulated, "factor", "given")
        costs = added(inputs.costs(holding).values())
        parts.append(fund_growth(before, costs, inputs[f"{holding.stem}_floor"]))
    return sheet.put(month, f"{FUND_TITLES[role]}'s growth", inputs.weighted(role, parts), "factor")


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
