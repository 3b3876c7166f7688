"""The cost tables (Annex VII)."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from engine.findings import Finding
from engine.priips.disclosures import (
    SplitCost,
    cost_sum_breaches,
    is_free,
    rounded_costs_agree,
    split_of_kind,
    split_over_time,
    splits_costs,
)
from engine.priips.figures import COST_KINDS
from templates.documents.context import Context
from templates.documents.parts.charges import charges_sentence
from templates.documents.view import AnyBlock, FigureCell, FigureRow, FigureTable, Part, YearColumn
from templates.documents.wording import one_line

_BANDS = {
    "entry": "one_off_costs",
    "management": "ongoing_costs",
    "performance": "incidental_costs",
}
_SIDES = ("insurance_contract", "investment_options")


def costs_part(context: Context) -> Part:
    is_split = context.kind.has_ranges and splits_costs(context.figures)
    blocks: list[AnyBlock] = [*context.paragraphs("costs_of_adviser", "strong")]
    blocks.append(context.subheading("heading_costs_over_time"))
    blocks += context.paragraphs("costs_over_time")
    blocks += context.paragraphs("cost_assumptions", investment=context.example_investment())
    if context.kind.has_ranges:
        blocks += context.paragraphs("costs_split" if is_split else "costs_depend_on_option")
    elif context.option:
        blocks += context.paragraphs("costs_include_contract")

    before = context.percent(figures.return_before_costs for figures in context.figures)
    after = context.percent(figures.return_after_costs for figures in context.figures)
    blocks.append(_over_time(context, is_split))
    if before.value is not None and after.value is not None:
        blocks += context.paragraphs("cost_footnote", "note", before=before.text, after=after.text)
    blocks += [context.subheading("heading_cost_composition"), _composition(context, is_split)]
    blocks += context.paragraphs("cost_dependence", "note")

    context.findings += cost_sum_breaches(context.cases)
    if context.kind.has_ranges:
        blocks += context.paragraphs("cost_ranges_note", "note")
    elif not rounded_costs_agree(context.case.figures):
        blocks += context.paragraphs("cost_rounding_note", "note")
    return Part("costs", context.say("heading_costs"), tuple(blocks))


def _over_time(context: Context, is_split: bool) -> FigureTable:
    by_case = [{row.year: row for row in figures.costs} for figures in context.figures]
    years = sorted({year for rows in by_case for year in rows})
    # By year, and then by side: the whole, or the contract and the options.
    totals, impacts = [], []
    for year in years:
        if is_split:
            total, impact = split_over_time(context.figures, year)
            totals.append(_sides(total, context.money))
            rates = _sides(impact, context.percent)
        else:
            rows = [own.get(year) for own in by_case]
            totals.append([context.money(row.total_costs if row else None for row in rows)])
            rates = [context.percent(row.annual_impact if row else None for row in rows)]
        impacts.append([_each_year(context, rate, year) for rate in rates])
    lines = _rows(context, "total_costs", totals) + _rows(context, "annual_impact", impacts)
    title = context.say("heading_costs_over_time")
    return FigureTable("costs_over_time_table", title, context.exit_columns(years), tuple(lines))


def _sides(cost: SplitCost, show: Callable[[Iterable[float]], FigureCell]) -> list[FigureCell]:
    return [show([cost.contract]), show(cost.options)]


def _each_year(context: Context, rate: FigureCell, year: int) -> FigureCell:
    if year == 1 or rate.value is None:
        return rate
    return replace(rate, text=context.say("each_year", rate=rate.text))


def _rows(context: Context, element: str, by_year: list[list[FigureCell]]) -> list[FigureRow]:
    label, sides = context.say(element), list(zip(*by_year, strict=True))
    if len(sides) == 1:
        return [FigureRow(element, label, cells=sides[0], style="strong")]
    return [
        FigureRow(
            f"{element}_{side}", label, context.say(side), cells, "continued" if n else "plain"
        )
        for n, (side, cells) in enumerate(zip(_SIDES, sides, strict=False))
    ]


def _impacts(context: Context, kind: str) -> list[float | None]:
    return [
        next((row.impact for row in figures.cost_rows if row.kind == kind), None)
        for figures in context.figures
    ]


def _composition(context: Context, is_split: bool) -> FigureTable:
    rows = []
    for kind in COST_KINDS:
        impacts, key = _impacts(context, kind), f"{kind}_costs"
        cells = [context.percent(impacts)]
        if is_split:
            cells = _sides(split_of_kind(context.figures, kind), context.percent)
        if kind == "exit" and is_free(impacts) and context.has_exit_charge:
            cells[0] = FigureCell(context.say("not_applicable"))
        if kind in _BANDS:
            rows.append(FigureRow(_BANDS[kind], context.say(_BANDS[kind]), style="band"))
        label = context.say(f"label_{key}")
        rows.append(FigureRow(key, label, _description(context, kind), tuple(cells)))
    term = context.case.term
    impact = context.say("impact_after", years=term)
    if is_split:
        columns = tuple(YearColumn(context.say(side), term) for side in _SIDES)
        return FigureTable("split_cost_composition_table", impact, columns, tuple(rows))
    title = context.say("kind_of_cost")
    return FigureTable("cost_composition_table", title, (YearColumn(impact, term),), tuple(rows))


def _description(context: Context, kind: str) -> str:
    """Return the product's own text, or else the charges and then the wording's sentence."""
    key, free = f"{kind}_costs", is_free(_impacts(context, kind))
    text = one_line(context.text(key, is_free=free, has_exit_charge=context.has_exit_charge))
    charges = charges_sentence(context, kind)
    if key not in context.texts:
        context.counted[key] = charges
        return f"{charges} {text}".strip()
    if charges and not any(map(str.isdigit, text)):
        message = (
            f"The product's text '{key}' states no number (Annex VII). The tariff has: {charges}"
        )
        context.findings.append(Finding("warning", "cost_without_number", message))
    return text
