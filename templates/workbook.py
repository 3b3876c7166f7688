"""Tables as an Excel workbook. Text stays text: never a formula, a link or a number."""

import io
import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from numbers import Real
from tempfile import TemporaryDirectory
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from templates.pages.blocks import Column, Table

# Excel's own limits.
ROWS_PER_SHEET = 1_048_575
NAME_LENGTH = 31
# Without this, a text would touch the number to its left.
_INDENTED = {"align": "left", "indent": 1}
HEADER = {
    "bold": True,
    "font_color": "#ffffff",
    "bg_color": "#14466b",
    "text_wrap": True,
    "valign": "top",
}


def workbook(sheets: Mapping[str, Table]) -> bytes:
    """Return a workbook with a sheet for each table. Numbers are formatted, but not rounded.

    A table that is too long for one sheet continues on the next.
    """
    try:
        with TemporaryDirectory(prefix="priipflow-", ignore_cleanup_errors=True) as scratch:
            return _written(sheets, scratch)
    except (OSError, FileCreateError) as error:
        raise OSError(
            f"The workbook cannot be put together in the folder for temporary files ({error}). "
            "Free space on that disk, or name another folder in the variable TMPDIR."
        ) from error


def _written(sheets: Mapping[str, Table], scratch: str) -> bytes:
    """Return the workbook. Its rows wait in files in `scratch`, which keeps the memory small."""
    content = io.BytesIO()
    book = Workbook(content, {"constant_memory": True, "remove_timezone": True, "tmpdir": scratch})
    try:
        for name, table in sheets.items():
            for start in range(0, max(1, len(table.rows)), ROWS_PER_SHEET):
                _write_sheet(book, name, table.columns, table.rows[start : start + ROWS_PER_SHEET])
        book.close()
    finally:
        # After a failure, each open file would otherwise fail once more as it is collected.
        for part in book.worksheets():
            for file in filter(None, (part.row_data_fh, part.fh)):
                with suppress(OSError):
                    file.close()
    return content.getvalue()


def _write_sheet(
    book: Workbook, name: str, columns: Sequence[Column], rows: Sequence[Sequence[Any]]
) -> None:
    sheet = book.add_worksheet(_free_name(name, {each.name.lower() for each in book.worksheets()}))
    formats = [book.add_format({"num_format": _number_format(column)}) for column in columns]
    day = book.add_format({"num_format": "yyyy-mm-dd", "align": "left"})
    text = book.add_format(_INDENTED)
    sheet.set_row(0, 32)
    for index, column in enumerate(columns):
        longest = max((len(column.show(row[index])) for row in rows[:200]), default=0)
        sheet.set_column(index, index, min(90, max(longest, len(column.title) * 0.6, 7) + 4))
        side = {"align": "right", "indent": 2} if column.decimals is not None else _INDENTED
        sheet.write_string(0, index, column.title, book.add_format(HEADER | side))
    for line, row in enumerate(rows, start=1):
        for index, cell in enumerate(row):
            # The first test only saves time: nearly all cells are floats.
            if type(cell) is float or (isinstance(cell, Real) and not isinstance(cell, bool)):
                if math.isfinite(cell):
                    sheet.write_number(line, index, cell, formats[index])
            elif isinstance(cell, date) and not isinstance(cell, datetime):
                sheet.write_datetime(line, index, cell, day)
            elif cell is not None and cell != "":
                write_text(sheet, line, index, str(cell), text)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(rows), len(columns) - 1)


def write_text(sheet: Any, line: int, index: int, text: str, *style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter takes such a string for its own rich text, and would not escape it.
        sheet.write_rich_string(line, index, text[:1], text[1:2], text[2:], *style)
    else:
        sheet.write_string(line, index, text, *style)


def _number_format(column: Column) -> str:
    if column.decimals is None:
        return "General"
    digits = "#,##0" + ("." + "0" * column.decimals if column.decimals else "")
    digits += " %" if column.percent else ""
    return f"+{digits};-{digits};{digits}" if column.signed else digits


def _free_name(wanted: str, taken: set[str]) -> str:
    stem = re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", wanted)[:NAME_LENGTH].strip("' ") or "Sheet"
    name, number = stem, 1
    while name.lower() in taken:
        number += 1
        name = f"{stem[: NAME_LENGTH - 1 - len(str(number))]} {number}"
    return name
