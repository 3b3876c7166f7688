"""The cost tables (Annex VII)."""

from engine.priips.figures import COST_KINDS
from templates.documents.context import Context
from templates.documents.view import Block, Cell, Column, Part, Row, Table
from templates.documents.wording import one_line

_BANDS = {
    "entry": "one_off_costs",
    "management": "ongoing_costs",
    "performance": "incidental_costs",
}
# A hundredth of the last printed digit.
_NEGLIGIBLE = 1e-5


def costs_part(context: Context) -> Part:
    blocks: list[Block] = [*context.paragraphs("costs_of_adviser")]
    blocks.append(context.subheading("heading_costs_over_time"))
    blocks += context.paragraphs("costs_over_time")
    blocks += context.paragraphs("cost_assumptions", investment=context.example_investment())
    if context.kind == "generic":
        blocks += context.paragraphs("costs_depend_on_option")
    elif context.option:
        blocks += context.paragraphs("costs_include_contract")

    over_time, composition = _over_time(context), _composition(context)
    before = context.percent(figures.return_before_costs for figures in context.figures)
    after = context.percent(figures.return_after_costs for figures in context.figures)
    blocks.append(over_time)
    if before.value is not None and after.value is not None:
        blocks += context.paragraphs("cost_footnote", "note", before=before.text, after=after.text)
    blocks += [context.subheading("heading_cost_composition"), composition]

    _check_sums(context)
    if context.kind == "generic":
        blocks += context.paragraphs("cost_ranges_note", "note")
    elif not _printed_figures_agree(over_time, composition, before, after):
        blocks += context.paragraphs("cost_rounding_note", "note")
    return Part("costs", context.say("heading_costs"), tuple(blocks))


def _over_time(context: Context) -> Table:
    by_case = [{row.year: row for row in figures.costs} for figures in context.figures]
    years = sorted({year for rows in by_case for year in rows})
    by_year = [[rows.get(year) for rows in by_case] for year in years]
    totals = [context.money(row.total_costs if row else None for row in rows) for rows in by_year]
    impacts = [
        context.percent(row.annual_impact if row else None for row in rows) for rows in by_year
    ]
    rows = (
        Row("total_costs", context.say("total_costs"), cells=tuple(totals), style="strong"),
        Row("annual_impact", context.say("annual_impact"), cells=tuple(impacts), style="strong"),
    )
    title = context.say("heading_costs_over_time")
    return Table("costs_over_time_table", title, context.exit_columns(years), rows)


def _composition(context: Context) -> Table:
    by_case = [{row.kind: row.impact for row in figures.cost_rows} for figures in context.figures]
    has_exit_charge = any(case.has_exit_charge for case in context.cases)
    rows = []
    for kind in COST_KINDS:
        impacts = [impacts.get(kind) for impacts in by_case]
        cell, key = context.percent(impacts), f"{kind}_costs"
        is_free = all(impact is not None and abs(impact) < 1e-12 for impact in impacts)
        if kind == "exit" and is_free:
            cell = Cell(context.say("not_applicable"))
        description = context.text(key, is_free=is_free, has_exit_charge=has_exit_charge)
        if kind in _BANDS:
            rows.append(Row(_BANDS[kind], context.say(_BANDS[kind]), style="band"))
        rows.append(Row(key, context.say(f"label_{key}"), one_line(description), (cell,)))
    term = context.case.term
    column = Column(context.say("impact_after", years=term), term)
    return Table("cost_composition_table", context.say("kind_of_cost"), (column,), tuple(rows))


def _check_sums(context: Context) -> None:
    """Rounding is the only excuse for rows that miss their total."""
    for case in context.cases:
        rows = sum(row.impact for row in case.figures.cost_rows)
        for total in case.figures.costs:
            if total.year == case.term and abs(rows - total.annual_impact) > _NEGLIGIBLE:
                message = (
                    f"The cost rows of {case.case_id} add up to {rows:.3%}, but the annual cost "
                    f"impact is {total.annual_impact:.3%}."
                )
                context.error("cost_rows_sum", message)


def _printed_figures_agree(over_time: Table, composition: Table, before: Cell, after: Cell) -> bool:
    def tenths(cell: Cell) -> int:
        return round(10 * (cell.value or 0))

    impacts = over_time.rows[-1].cells
    rows = sum(tenths(cell) for row in composition.rows for cell in row.cells)
    return not impacts or rows == tenths(impacts[-1]) == tenths(before) - tenths(after)
