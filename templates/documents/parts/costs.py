"""The cost tables (Annex VII)."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from engine.findings import Finding
from engine.priips.disclosures import (
    SMALLEST_COST,
    SplitCost,
    cost_sum_breaches,
    is_charged,
    is_free,
    rounded_costs_agree,
    split_of_kind,
    split_over_time,
    splits_costs,
)
from engine.priips.figures import COST_KINDS
from templates.documents.context import Context
from templates.documents.parts.charges import described_charges
from templates.documents.view import (
    AnyBlock,
    FigureCell,
    FigureRow,
    FigureTable,
    Part,
    TextBlock,
    YearColumn,
)
from templates.documents.wording import as_sentence, one_line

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
        footnote = context.paragraphs("cost_footnote", "note", before=before.text, after=after.text)
        blocks += context.joined(*footnote, *_distribution(context))
    blocks += [context.subheading("heading_cost_composition"), _composition(context, is_split)]
    blocks += context.paragraphs("cost_dependence", "note")

    context.findings += cost_sum_breaches(context.cases)
    if context.kind.has_ranges:
        blocks += context.paragraphs("cost_ranges_note", "note")
    elif not rounded_costs_agree(context.case.figures):
        blocks += context.paragraphs("cost_rounding_note", "note")
    return Part("costs", context.say("heading_costs"), tuple(blocks))


def _distribution(context: Context) -> list[TextBlock]:
    """Go on with the footnote: what the seller gets, says, and may charge at most."""
    commission, fee = context.product.commission, context.product.highest_distribution_fee
    blocks = []
    if commission in ("paid", "disclosed"):
        blocks += context.paragraphs("commission_paid", "note")
    if commission == "disclosed":
        blocks += context.paragraphs("commission_disclosed", "note")
    if fee:
        blocks += context.paragraphs("distribution_fee", "note", fee=context.rate([fee]).text)
    return blocks


def _over_time(context: Context, is_split: bool) -> FigureTable:
    by_case = [{row.year: row for row in figures.costs} for figures in context.figures]
    years = sorted({year for rows in by_case for year in rows})
    # By year, and then by side: the whole, or the contract and the options.
    totals, impacts = [], []
    for year in years:
        if is_split:
            total, impact = split_over_time(context.figures, year)
            totals.append(_sides(total, context.cost))
            rates = _sides(impact, context.impact)
        else:
            rows = [own.get(year) for own in by_case]
            totals.append([context.cost(row.total_costs if row else None for row in rows)])
            rates = [context.impact(row.annual_impact if row else None for row in rows)]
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
        charged = [is_charged(context.product, case, kind) for case in context.cases]
        # A charge that the tariff has is not shown as 0, even where it takes nothing here.
        shown = zip(impacts, charged, strict=True)
        cells = [context.impact(SMALLEST_COST if has and is_free([i]) else i for i, has in shown)]
        if is_split:
            cells = _sides(split_of_kind(context.figures, kind), context.impact)
        is_only_early = kind == "exit" and is_free(impacts) and context.has_exit_charge
        if is_only_early:
            cells[0] = FigureCell(context.say("not_applicable"))
        if kind in _BANDS:
            rows.append(FigureRow(_BANDS[kind], context.say(_BANDS[kind]), style="band"))
        label = context.say(f"label_{key}")
        is_absent = is_free(impacts) and not any(charged)
        detail = _description(context, kind, is_only_early or is_absent, is_only_early)
        rows.append(FigureRow(key, label, detail, tuple(cells)))
    term = context.case.term
    impact = context.say("impact_after", years=term)
    if is_split:
        columns = tuple(YearColumn(context.say(side), term) for side in _SIDES)
        return FigureTable("split_cost_composition_table", impact, columns, tuple(rows))
    title = context.say("kind_of_cost")
    return FigureTable("cost_composition_table", title, (YearColumn(impact, term),), tuple(rows))


def _description(context: Context, kind: str, free: bool, is_only_early: bool) -> str:
    """Return the tariff's charges or the product's own text, and then the wording's sentence.

    After an own text, our stand-in for that sentence is needed only to explain "N/A".
    """
    key = f"{kind}_costs"
    charges, context.counted[key] = described_charges(context, kind)
    text, has_sentence = charges, True
    if key in context.texts:
        context.counted[key] = text = one_line(context.text(key))
        has_sentence = is_only_early or not (free or context.wording.phrases[key].is_stand_in)
        if charges and not any(map(str.isdigit, text)):
            message = (
                f"The product's text '{key}' states no number (Annex VII). "
                f"The tariff has: {charges}"
            )
            context.findings.append(Finding("warning", "cost_without_number", message))
    if not has_sentence:
        return text
    fixed = one_line(context.say(key, is_free=free, has_exit_charge=context.has_exit_charge))
    return text if fixed in text else f"{as_sentence(text)} {fixed}".strip()
