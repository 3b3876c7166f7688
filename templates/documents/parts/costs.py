"""The cost tables (Annex VII)."""

from engine.priips.disclosures import cost_sum_breaches, is_free, rounded_costs_agree
from engine.priips.figures import COST_KINDS
from templates.documents.context import Context
from templates.documents.view import AnyBlock, FigureCell, FigureRow, FigureTable, Part, YearColumn
from templates.documents.wording import one_line

_BANDS = {
    "entry": "one_off_costs",
    "management": "ongoing_costs",
    "performance": "incidental_costs",
}


def costs_part(context: Context) -> Part:
    blocks: list[AnyBlock] = [*context.paragraphs("costs_of_adviser")]
    blocks.append(context.subheading("heading_costs_over_time"))
    blocks += context.paragraphs("costs_over_time")
    blocks += context.paragraphs("cost_assumptions", investment=context.example_investment())
    if context.kind == "generic":
        blocks += context.paragraphs("costs_depend_on_option")
    elif context.option:
        blocks += context.paragraphs("costs_include_contract")

    before = context.percent(figures.return_before_costs for figures in context.figures)
    after = context.percent(figures.return_after_costs for figures in context.figures)
    blocks.append(_over_time(context))
    if before.value is not None and after.value is not None:
        blocks += context.paragraphs("cost_footnote", "note", before=before.text, after=after.text)
    blocks += [context.subheading("heading_cost_composition"), _composition(context)]

    context.findings += cost_sum_breaches(context.cases)
    if context.kind == "generic":
        blocks += context.paragraphs("cost_ranges_note", "note")
    elif not rounded_costs_agree(context.case.figures):
        blocks += context.paragraphs("cost_rounding_note", "note")
    return Part("costs", context.say("heading_costs"), tuple(blocks))


def _over_time(context: Context) -> FigureTable:
    by_case = [{row.year: row for row in figures.costs} for figures in context.figures]
    years = sorted({year for rows in by_case for year in rows})
    by_year = [[rows.get(year) for rows in by_case] for year in years]
    totals = [context.money(row.total_costs if row else None for row in rows) for rows in by_year]
    impacts = [
        context.percent(row.annual_impact if row else None for row in rows) for rows in by_year
    ]
    rows = (
        FigureRow("total_costs", context.say("total_costs"), cells=tuple(totals), style="strong"),
        FigureRow(
            "annual_impact", context.say("annual_impact"), cells=tuple(impacts), style="strong"
        ),
    )
    title = context.say("heading_costs_over_time")
    return FigureTable("costs_over_time_table", title, context.exit_columns(years), rows)


def _composition(context: Context) -> FigureTable:
    by_case = [{row.kind: row.impact for row in figures.cost_rows} for figures in context.figures]
    rows = []
    for kind in COST_KINDS:
        impacts = [impacts.get(kind) for impacts in by_case]
        cell, key = context.percent(impacts), f"{kind}_costs"
        if kind == "exit" and is_free(impacts):
            cell = FigureCell(context.say("not_applicable"))
        description = context.text(
            key, is_free=is_free(impacts), has_exit_charge=context.has_exit_charge
        )
        if kind in _BANDS:
            rows.append(FigureRow(_BANDS[kind], context.say(_BANDS[kind]), style="band"))
        rows.append(FigureRow(key, context.say(f"label_{key}"), one_line(description), (cell,)))
    term = context.case.term
    column = YearColumn(context.say("impact_after", years=term), term)
    return FigureTable(
        "cost_composition_table", context.say("kind_of_cost"), (column,), tuple(rows)
    )
