"""Cells, and the sheets that hold them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import zip_longest
from typing import NamedTuple

from data.files.limits import MAX_CELLS, check_limit

# A text file has only text. A workbook also has numbers and dates, which may have a time.
# An empty cell is "".
InputCell = str | float | date

_BLANKS = " \t\n\r\x0b\x0c\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u2060\u3000"
_GAPS = re.compile(r"[\s_\-]+")


class CellError(ValueError):
    """Says why a cell cannot be read. The table adds the file, the row and the column."""


class Stated(NamedTuple):
    """The row in which a layout file has put the header, and the file's own `headings`."""

    header_number: int = 0
    headings: tuple[str, ...] = ()
    added_rows: int = 0


class Use(NamedTuple):
    """What a reader took from one table, and why it left the other columns and rows."""

    sheet: "InputSheet"
    headings: Sequence[str]
    columns: dict[int, str]
    rows: set[int]
    why: dict[tuple[str, int], str]


@dataclass(frozen=True)
class InputSheet:
    """One sheet's cells. `rows[i]` is the spreadsheet's row i + 1, untrimmed and of any length.

    A text file has one sheet, with a `separator` and no `name`. A workbook's have no separator.
    `merged` has the row, first column and last column of each merged cell, from 0.
    Where a layout file names another sheet, the rows are `set_aside`.
    """

    file: str
    name: str
    rows: list[list[InputCell]]
    separator: str = ""
    is_transposed: bool = False
    merged: tuple[tuple[int, int, int], ...] = ()
    stated: Stated = field(default_factory=Stated)
    set_aside: list[list[InputCell]] = field(default_factory=list, compare=False, repr=False)
    # By the number of the header's row. A table may be read in parts, such as one for each fund.
    uses: dict[int, Use] = field(default_factory=dict, compare=False, repr=False)

    @property
    def all_rows(self) -> list[list[InputCell]]:
        """The rows, also where a layout file has set them aside."""
        return self.rows or self.set_aside

    def place(self, number: int) -> str:
        """Return how messages name the row with this number, which counts from 1."""
        number -= self.stated.added_rows
        line = f"column {column_letters(number - 1)}" if self.is_transposed else f"row {number}"
        return f"sheet {self.name}, {line}" if self.name else line

    def transposed(self) -> "InputSheet":
        width = max(map(len, self.rows), default=0)
        check_limit(self.file, width * len(self.rows), MAX_CELLS, "cells")
        rows = [list(column) for column in zip_longest(*self.rows, fillvalue="")]
        return replace(
            self, rows=rows, is_transposed=not self.is_transposed, merged=(), stated=Stated()
        )


def cell_at(row: Sequence[InputCell], at: int) -> InputCell:
    """Return a row's cell, which is empty beyond the row's end."""
    return row[at] if at < len(row) else ""


def cell_text(cell: InputCell) -> str:
    """Return the cell as trimmed text. A whole number has no ".0", and a date is ISO."""
    if isinstance(cell, str):
        text = cell.strip(_BLANKS)
        # Exports write ="007" to keep Excel from making a number of it.
        return text[2:-1] if text[:2] == '="' and text[-1] == '"' else text
    if isinstance(cell, date):
        return cell.isoformat()
    return repr(cell).removesuffix(".0")


def header_key(cell: InputCell) -> str:
    """Return the form in which headings are compared: "Adj Close" becomes "adj_close"."""
    return _GAPS.sub("_", cell_text(cell).casefold()).strip("_")


def quoted(cell: InputCell) -> str:
    """Return the cell as messages show it: in quotes, on one line, and shortened."""
    text = cell_text(cell)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def column_letters(index: int) -> str:
    """Return a column's letters in a spreadsheet: 0 gives A, and 26 gives AA."""
    head, last = divmod(index, 26)
    return (column_letters(head - 1) if head else "") + chr(ord("A") + last)


def column_index(letters: str) -> int:
    number = 0
    for letter in letters[:8].upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1
