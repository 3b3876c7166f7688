"""The contract's roll on one simulated path."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from engine.market.cover_fund import first_rate, later_rate, monthly_growth, stressed_rate
from engine.market.funds import fund_growth, invested_share, managed_growth, next_level
from engine.market.index import YEAR_END
from engine.market.inputs import CASH, COVER, DAYS, INDEX, investment_volatility
from engine.methods.method import KnownPath
from engine.methods.trace import PathTrace
from templates.explain.inputs import Holding, Inputs
from templates.explain.rules import Cells, RollSheet
from templates.explain.schedule import ScheduleSheet
from templates.explain.sheets import Book, Look, Sheet
from templates.explain.terms import Term, added, term


def path_name(scenario: str, year: int, last_year: int) -> str:
    return f"Path {scenario} year {year}" if year < last_year else f"Path {scenario}"


def describe(trace: PathTrace) -> str:
    simulation = "stress" if trace.is_stressed else "main"
    return (
        f"Path {trace.number:,} of the {simulation} simulation has rank {trace.rank:,} from the "
        f"worst after year {trace.year}."
    )


def roll_path(book: Book, schedule: ScheduleSheet, trace: PathTrace) -> RollSheet:
    note = f"{describe(trace)} Blue numbers are the simulated market; all else is a formula."
    sheet, inputs = _path_sheet(book, schedule, trace.scenario, trace.year, note), schedule.inputs
    volatilities = {
        f"{role}_volatility": sheet.fact(
            f"{inputs.fund_titles[role]}'s volatility within a month, a year",
            investment_volatility(funds, trace.is_stressed),
            "rate",
        )
        for role, funds in (inputs.funds.items() if schedule.contract.is_daily else ())
    }
    market = [dict(volatilities) for _ in range(12 * trace.year)]
    sheet.number_months(len(market))
    if COVER in schedule.contract.market_inputs:
        years = _cover_years(sheet, schedule, trace)
        for month, given in enumerate(market):
            given |= {"cover_growth": years[month // 12]["cover_growth"], "index_gain": term(0)}
        for year, cells in enumerate(years if trace.market.get(INDEX.name) else ()):
            market[12 * year + 11]["index_gain"] = _index_gain(sheet, schedule, trace, year, cells)
    for role, holdings in inputs.holdings.items():
        floor = inputs.weighted(role, [_monthly_floor(inputs, one) for one in holdings])
        growths = [_fund_growth(sheet, inputs, one, trace.market[role]) for one in holdings]
        title = f"{inputs.fund_titles[role]}'s growth"
        for month, (given, *parts) in enumerate(zip(market, *growths, strict=False)):
            given[f"{role}_growth"] = sheet.put(
                month, title, inputs.weighted(role, parts), "factor"
            )
            given[f"{role}_floor"] = floor
    for name, normals in trace.market.get(DAYS.name, {}).items():
        title = f"{name.replace('_', ' ').capitalize()}: random number"
        for month, given in enumerate(market):
            given[name] = sheet.put(month, title, normals[month], "difference", "given")
    for one in schedule.contract.fund_inputs:
        if one.stand_in and one.name not in inputs.holdings:
            for given, what in product(market, ("growth", "floor")):
                given[f"{one.name}_{what}"] = given[f"{one.stand_in}_{what}"]
    return schedule.roll(sheet, schedule.contract.kind.month(), market)


def roll_projection(book: Book, schedule: ScheduleSheet, projection: KnownPath) -> RollSheet:
    note = f"{projection.note} Blue numbers are after the fund's own costs."
    sheet = _path_sheet(book, schedule, projection.scenario, projection.years[-1], note)
    sheet.number_months(12 * projection.years[-1])
    market = [
        {"option_growth": sheet.put(month, "Option's growth", factor, "factor", "given")}
        for month, factor in enumerate(projection.growth)
    ]
    return schedule.roll(sheet, schedule.contract.kind.month(), market)


def _path_sheet(book: Book, schedule: ScheduleSheet, scenario: str, year: int, note: str) -> Sheet:
    name = path_name(scenario, year, schedule.contract.term)
    sheet = book.sheet(name, f"{name}: the account, month by month", (8,))
    sheet.note(note)
    return sheet


def _cover_years(sheet: Sheet, schedule: ScheduleSheet, trace: PathTrace) -> list[Cells]:
    title, years = "Cover fund's smoothed return R", []
    if not trace.is_stressed:
        sheet.head(title)
    for year in range(trace.year):
        cells = Cells(schedule.months[12 * year].__getitem__)
        rule = stressed_rate if trace.is_stressed else later_rate if year else first_rate
        if rule is later_rate:
            earned = trace.market[COVER.name]["smoothed_return"][year - 1]
            cells["smoothed_return"] = sheet.put(12 * year, title, earned, "rate", "given")
        years.append(cells.run((rule, monthly_growth), sheet, 12 * year))
    return years


def _index_gain(
    sheet: Sheet, schedule: ScheduleSheet, trace: PathTrace, year: int, cover: Cells
) -> Term:
    """Return a year's gain. The cap and the payoff's mean F need a convolution, so are values."""
    assert schedule.contract.index
    (returns, caps, means), first = trace.market[INDEX.name].values(), 12 * year
    cells = Cells(cover.__getitem__, {"index_result": 0, "index_cap": caps[year]})
    cells["payoff_mean"] = sheet.put(first, "Payoff's mean F", means[year], "rate", "given")
    if math.isfinite(caps[year]):
        cells["index_cap"] = sheet.put(first, "Cap", caps[year], "rate", "given")
    for month in range(first, first + 12):
        cells["index_return"] = sheet.put(month, "Index's return", returns[month], "rate", "given")
        cells.run(schedule.contract.index.month.rules, sheet, month)
    return cells.run(YEAR_END, sheet, first + 11)["index_gain"]


def _monthly_floor(inputs: Inputs, holding: Holding) -> Term:
    """Return the floor on which a hybrid may rely, which a yearly one is not."""
    is_monthly = holding.fund.monthly_floor == holding.fund.floor
    return inputs[f"{holding.stem}_floor"] if is_monthly else term(0)


def _fund_growth(
    sheet: Sheet, inputs: Inputs, holding: Holding, simulated: Mapping[str, Sequence[float]]
) -> Iterator[Term]:
    """Yield a fund's growth after its costs, month by month."""
    fund, costs = holding.fund, added(inputs.costs(holding).values())
    level = floor = inputs[f"{holding.stem}_floor"]

    def put(month: int, title: str, content: Term | float, look: Look = "plain") -> Term:
        return sheet.put(month, f"{fund.name}: {title}", content, "factor", look)

    for month, factor in enumerate(simulated[fund.name]):
        before = put(month, "before costs", factor, "given")
        if not fund.manages_floor:
            yield fund_growth(before, costs, floor)
            continue
        cash = sheet.put(month, "Growth of cash", simulated[CASH][month], "factor", "given")
        level = put(month, "protected, of its value", level)
        share = invested_share(level, inputs[f"{holding.stem}_multiplier"])
        invested = put(month, "share invested", share)
        growth = put(month, "growth", managed_growth(before, cash, invested, costs, level))
        yield growth
        resets = term(fund.resets_after(month))
        level = next_level(level, growth, floor, resets, fund.follows_high)


def custom_paths(book: Book, traces: Sequence[PathTrace], years: int) -> None:
    """Add a custom tariff's accounts as values, since its rule is Python and has no formulas."""
    sheet = book.sheet("Paths", "The account at each year's end, as values", (8,))
    for trace in traces:
        sheet.note(f"{path_name(trace.scenario, trace.year, years)}: {describe(trace)}")
    for year in range(years):
        sheet.put(year, "Year", year + 1, "whole")
    for trace in traces:
        for year, account in enumerate(trace.year_ends):
            sheet.put(year, path_name(trace.scenario, trace.year, years), account, look="given")
