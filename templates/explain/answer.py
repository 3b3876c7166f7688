"""The first sheet: where the premiums go, as a table and a chart."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from engine.contracts.schedule import schedule_of
from engine.methods.stored import METHODS
from engine.phrases import counted
from engine.priips.rounding import HALF_CENT
from templates.explain.content import Explanation
from templates.explain.sheets import Book

_COSTS = {
    "entry": "Entry costs",
    "management": "Management and other running costs",
    "transaction": "Transaction costs",
    "performance": "Performance fees",
    "exit": "Exit costs",
    "other": "All other costs",
}
# Each of the chart's bars has a hidden column and a colour. The first only lifts the others.
_BARS = {"Base": None, "Total": "#14466b", "Gain": "#3f8f5b", "Loss": "#c0504d"}
_FIRST_BAR = 8


def add_answer(book: Book, explanation: Explanation) -> None:
    term, j = explanation.contract.term, explanation.breakdown.j
    title = f"{explanation.case_id}: from the premiums to the payout"
    sheet = book.sheet("Answer", title, (46, 16, 16, 30))
    sheet.is_frozen = False
    sheet.note(explanation.notes[0])
    sheet.note(
        f"The moderate scenario after {counted(term, 'year')}, which a constant return of "
        f"{j:.2%} before all costs leads to. These are values; the sheets that follow prove them."
    )
    steps, so_far = [one for one in _steps(explanation) if abs(one[1]) >= HALF_CENT], 0.0
    steps.append(("Payout", sum(amount for _, amount in steps)))
    for line, (label, amount) in enumerate(steps):
        is_total = line in (0, len(steps) - 1)
        look: Any = "result" if is_total else "plain"
        sheet.put(line, "Figure", label, look=look)
        sheet.put(line, explanation.currency, amount, look=look)
        sheet.put(line, "Of the premiums", amount / steps[0][1], "percent", look)
        before = 0.0 if is_total else so_far
        so_far = before + amount
        low, high = sorted(max(0.0, one) for one in (before, so_far))
        bars = {"Base": low, "Total" if is_total else "Gain" if amount > 0 else "Loss": high - low}
        for column, name in enumerate(_BARS, start=_FIRST_BAR):
            sheet.set(sheet.header_row + 1 + line, column, bars.get(name, 0.0), "money", "plain")
    sheet.draw = partial(_draw, sheet.header_row + 1, sheet.header_row + len(steps))


def _steps(explanation: Explanation) -> Iterator[tuple[str, float]]:
    parts, schedule = explanation.breakdown, schedule_of(explanation.contract)
    yield "Premiums paid", parts.premiums
    yield "Insurance tax", -parts.tax
    may_inherit = schedule.uses("benefit_may_be_less") or explanation.contract.death.benefit
    inherited = ", and what survivors inherit" if may_inherit else ""
    yield f"Return before costs{inherited}", parts.earned
    yield from ((_COSTS[kind], -amount) for kind, amount in parts.costs.items())
    yield "Risk premiums, at their best estimate", -parts.risk_premiums
    yield "Bonus that is withheld on an exit", -parts.withheld
    figures = explanation.computed
    payout = [row.value for row in figures.scenarios if row.scenario == "moderate"][-1]
    if METHODS[figures.method].is_funds_own:
        payout = max(parts.account, schedule.guarantee)
    yield "Top-up to the guarantee", payout - parts.account


def _draw(first: int, last: int, book: Any, page: Any) -> None:
    chart = book.add_chart({"type": "bar", "subtype": "stacked"})
    for column, (name, colour) in enumerate(_BARS.items(), start=_FIRST_BAR):
        series = {
            "name": name,
            "categories": [page.name, first, 0, last, 0],
            "values": [page.name, first, column, last, column],
            "fill": {"color": colour} if colour else {"none": True},
            "gap": 40,
        }
        chart.add_series(series)
    chart.set_y_axis({"reverse": True})
    chart.set_x_axis({"num_format": "#,##0", "major_gridlines": {"visible": False}, "min": 0})
    chart.set_legend({"none": True})
    chart.set_size({"width": 770, "height": 300})
    chart.show_hidden_data()
    page.set_column(_FIRST_BAR, _FIRST_BAR + len(_BARS) - 1, None, None, {"hidden": True})
    page.insert_chart(last + 2, 0, chart, {"description": "The table above, as bars."})
    page.print_area(0, 0, last + 19, 3)
