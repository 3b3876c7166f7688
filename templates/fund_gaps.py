"""The funds' gaps as a fund list to complete: a row for each fund, a yellow cell for each gap."""

import io
from collections.abc import Collection, Sequence
from typing import NamedTuple

from xlsxwriter import Workbook

from templates.workbook import HEADER, write_text

_GUIDE = (
    "Fill in the yellow cells, save this file, and put it into the folder funds/.",
    "Rates are per year. An equity fund has a bond share of 0 %, and needs no duration (in years).",
    "The comment columns show what was delivered, and are not read. A cell may stay empty.",
)
_HEADER_ROW = len(_GUIDE) + 1


class GapRow(NamedTuple):
    """`objectives` are those delivered in another language."""

    id: str
    name: str
    volatility: float | None
    objectives: str
    gaps: Collection[str]


def gaps_workbook(rows: Sequence[GapRow], columns: Sequence[str], rates: Collection[str]) -> bytes:
    """Return the workbook. Known values stand in comment columns, and so override nothing."""
    content, rate = io.BytesIO(), "0.00%"
    titles = ("id", "comment: name", "comment: volatility or VEV", *columns, "comment: objectives")
    with Workbook(content, {"in_memory": True}) as book:
        sheet, cell = book.add_worksheet("funds"), {"valign": "top", "border": 4}
        text = cell | {"text_wrap": True, "num_format": "@"}
        known, known_rate = book.add_format(text), book.add_format(cell | {"num_format": rate})
        blanks = [
            text if _is_text(one) else cell | {"num_format": rate if one in rates else "General"}
            for one in columns
        ]
        yellow = [book.add_format(style | {"bg_color": "#fff8dc"}) for style in blanks]
        grey = [book.add_format(style | {"bg_color": "#eeeeee"}) for style in blanks]
        sheet.write_column(0, 0, _GUIDE)
        sheet.write_row(_HEADER_ROW, 0, titles, book.add_format(HEADER))
        for index, title in enumerate(titles):
            sheet.set_column(index, index, 50 if _is_text(title) else 19)
        for line, row in enumerate(rows, start=_HEADER_ROW + 1):
            sheet.set_row(line, 48)
            for index, own in ((0, row.id), (1, row.name), (len(titles) - 1, row.objectives)):
                write_text(sheet, line, index, own, known)
            sheet.write(line, 2, row.volatility, known_rate)
            for index, column in enumerate(columns):
                style = yellow if column in row.gaps else grey
                sheet.write_blank(line, 3 + index, None, style[index])
        sheet.freeze_panes(_HEADER_ROW + 1, 1)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
    return content.getvalue()


def _is_text(title: str) -> bool:
    return "objectives" in title or title in ("mix", "comment: name")
