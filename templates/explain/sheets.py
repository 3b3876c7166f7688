"""Sheets as they are put together, and the file that they become."""

import io
import math
from collections.abc import Callable, Iterable
from typing import Any, Literal, NamedTuple, get_args

from xlsxwriter import Workbook
from xlsxwriter.utility import xl_rowcol_to_cell

from templates.explain.terms import NO, Term, fixed_address
from templates.workbook import HEADER, write_text

_NUMBER_FORMATS = {
    "text": "General",
    "general": "General",
    "whole": "#,##0",
    "money": "#,##0.00",
    "rate": "0.0000%",
    "percent": "0.0%",
    "factor": "0.00000000",
    "difference": "0.000000",
}
Style = Literal["text", "general", "whole", "money", "rate", "percent", "factor", "difference"]
Look = Literal["plain", "title", "header", "band", "wrapped", "input", "given", "result"]
_LOOKS: dict[Look, dict[str, Any]] = {
    "plain": {},
    "title": {"bold": True, "font_size": 14, "font_color": "#14466b"},
    "header": HEADER,
    "band": {"bold": True, "bg_color": "#dde7ee"},
    "wrapped": {"text_wrap": True},
    "input": {"font_color": "#0000ff", "bg_color": "#fff8dc"},
    "given": {"font_color": "#0000ff"},
    "result": {"bold": True},
}
CellContent = Term | float | str | None
_LINE_HEIGHT = 15
_TEXT_COLUMNS = ("Figure", "Input", "Name in formulas", "Source", "Check", "Roll")


class Cell(NamedTuple):
    content: CellContent
    style: Style = "text"
    look: Look = "plain"


class Sheet:
    """A title, then notes and single facts, then one table. Only a `Term` becomes a formula."""

    def __init__(self, name: str, title: str, widths: Iterable[float] = ()) -> None:
        self.name, self.widths = name, list(widths)
        self.cells = {(0, 0): Cell(title, look="title")}
        self.notes: dict[int, str] = {}
        self.columns: dict[str, int] = {}
        self.header_row = 0
        self.is_frozen = True
        # This adds what is no cell, such as a chart, to the workbook's page.
        self.draw: Callable[[Workbook, Any], None] | None = None
        self._next_row = 1

    def note(self, text: str) -> None:
        self.notes[self.skip()] = text

    def skip(self) -> int:
        """Leave a row free, and return its number."""
        self._next_row += 1
        return self._next_row - 1

    def fact(self, label: str, content: CellContent, style: Style = "general") -> Term:
        row = self.skip()
        self.cells[row, 0] = Cell(label)
        cell = self.set(row, 4, content, style, "plain" if isinstance(content, Term) else "input")
        return Term(f"'{self.name}'!{fixed_address(xl_rowcol_to_cell(row, 4))}", cell.value)

    def put(
        self,
        line: int,
        title: str,
        content: CellContent,
        style: Style = "money",
        look: Look = "plain",
    ) -> Term:
        """Write a cell into the table's `line`, from 0. A new title adds a column at the right."""
        self.header_row = self.header_row or self._next_row + 1
        if title not in self.columns:
            heading: Style = "text" if title in _TEXT_COLUMNS else "general"
            self.cells[self.header_row, len(self.columns)] = Cell(title, heading, "header")
            self.columns[title] = len(self.columns)
        return self.set(self.header_row + 1 + line, self.columns[title], content, style, look)

    def number_months(self, count: int) -> None:
        for month in range(count):
            self.put(month, "Month", month + 1, "whole")

    def band(self, line: int, text: str) -> None:
        for column in range(len(self.widths)):
            row = self.header_row + 1 + line
            self.cells[row, column] = Cell(None if column else text, look="band")

    def head(self, *titles: str) -> None:
        for title in titles:
            self.put(0, title, None)

    def set(self, row: int, column: int, content: CellContent, style: Style, look: Look) -> Term:
        self.cells[row, column] = Cell(content, "text" if isinstance(content, str) else style, look)
        value = content.value if isinstance(content, Term) else content
        return Term(f"'{self.name}'!{xl_rowcol_to_cell(row, column)}", value)


class Book:
    def __init__(self) -> None:
        self.sheets: list[Sheet] = []
        self._names: dict[str, str] = {}

    def sheet(self, name: str, title: str, widths: Iterable[float] = ()) -> Sheet:
        self.sheets.append(Sheet(name, title, widths))
        return self.sheets[-1]

    def named(self, name: str, cell: Term) -> Term:
        sheet, _, address = cell.text.rpartition("!")
        self._names[name] = f"={sheet}!{fixed_address(address)}"
        return Term(name, cell.value)

    def as_bytes(self) -> bytes:
        content = io.BytesIO()
        with Workbook(content, {"in_memory": True}) as book:
            formats = {
                (style, look): book.add_format(_properties(style) | properties)
                for style in get_args(Style)
                for look, properties in _LOOKS.items()
            }
            for sheet in self.sheets:
                _write_sheet(book, sheet, formats)
            for name, cell in self._names.items():
                book.define_name(name, cell)
        return content.getvalue()


def _properties(style: Style) -> dict[str, Any]:
    side = {"align": "left", "indent": 1} if style == "text" else {"align": "right"}
    return {"num_format": _NUMBER_FORMATS[style], "valign": "top", **side}


def _write_sheet(book: Workbook, sheet: Sheet, formats: dict[tuple[str, Look], Any]) -> None:
    page = book.add_worksheet(sheet.name)
    widths = sheet.widths + [14.5] * (max(8, len(sheet.columns)) - len(sheet.widths))
    for column, width in enumerate(widths):
        page.set_column(column, column, width)
    last = len(sheet.widths) - 1 if len(sheet.widths) > 2 else 7
    for row, note in sheet.notes.items():
        page.merge_range(row, 0, row, last, "", formats["text", "wrapped"])
        page.write_string(row, 0, note, formats["text", "wrapped"])
        page.set_row(row, _LINE_HEIGHT * math.ceil(len(note) / sum(widths[: last + 1])))
    for (row, column), (content, style, look) in sheet.cells.items():
        format_ = formats[style, look]
        if isinstance(content, Term):
            formula = "=" + content.text.replace(f"'{sheet.name}'!", "")
            page.write_formula(row, column, formula, format_, _shown(content.value))
        elif isinstance(content, str) and content.startswith("<r>"):
            write_text(page, row, column, content)
        elif isinstance(content, str):
            page.write_string(row, column, content, format_)
        elif content is None or not math.isfinite(content):
            page.write_blank(row, column, None, format_)
        else:
            page.write_number(row, column, content, format_)
    if sheet.columns:
        lines = (math.ceil(1.25 * len(title) / widths[n]) for title, n in sheet.columns.items())
        page.set_row(sheet.header_row, _LINE_HEIGHT * max(lines) + 2)
        page.repeat_rows(sheet.header_row)
        if sheet.is_frozen:
            page.freeze_panes(sheet.header_row + 1, 1)
    red = book.add_format({"bold": True, "font_color": "#9c0006", "bg_color": "#ffc7ce"})
    rule = {"type": "cell", "criteria": "==", "value": NO.text, "format": red}
    page.conditional_format(0, 0, *map(max, zip(*sheet.cells, strict=True)), rule)
    if sheet.draw:
        sheet.draw(book, page)
    page.set_landscape()
    page.set_paper(9)
    page.fit_to_pages(1, 0)


def _shown(value: float | str) -> float | str:
    return value if isinstance(value, str) or math.isfinite(value) else "#NUM!"
