"""The one way to read tables, from CSV, TSV and xlsx.

A table with known columns, on whichever sheet and below whatever titles:

    table = read_table(path, ["age", ("male", "q_male")])      # a tuple lists other names
    ages = table.filled("age", table.integers("age"))          # a gap is an error
    rates = table.numbers(table.find("male", "q_male"))        # None for an empty cell
    raise InputError([table.problem(index, "age", "is out of order")])

A file that is recognised by its content:

    sheets = read_sheets(path)                                 # or parse_sheets(content, name)
    table = find_table(sheets, lambda keys: "obs_value" in keys)    # None without such a row
    table = table.select(map(is_date, table.cells(0)))         # drop the rows of notes
    days = table.dates(0, months="last")
    values = table.numbers("obs_value", missing={".", "-"}, decimal=".")

For any other layout, walk `InputSheet.rows` with `cell_text`, `to_number` and `to_date`, which
raise CellError, and name the row with `InputSheet.place`. See `InputTable` for all its methods.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, cached_property
from itertools import chain
from pathlib import Path
from typing import TypeVar

from data.files.cells import (
    CellError,
    InputCell,
    InputSheet,
    cell_text,
    column_letters,
    header_key,
    quoted,
)
from data.files.dates import DateOrder, MonthDay, date_order, to_date
from data.files.delimited import text_sheet
from data.files.limits import MAX_FILE_BYTES, check_limit
from data.files.numbers import Notation, notation, to_number
from data.files.text import decode, read_bytes
from data.files.workbook import is_workbook, workbook_sheets
from engine.problems import InputError, Problem

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls")
# How far down a header is looked for, not counting empty rows.
HEADER_ROWS = 100

# Gets a row's cells as `header_key` spells them.
HeaderTest = Callable[[list[str]], object]
# Each is a name, or a tuple of names of which one is enough.
Required = Sequence[str | tuple[str, ...]]
# A header's name in any spelling, or an index from 0.
ColumnKey = str | int
Converted = TypeVar("Converted")
# Marks for "no value" that exports commonly write. Pass them as `missing` where they are harmless.
NO_VALUE = frozenset(
    {"-", "–", ".", ":", "na", "n/a", "n.a.", "#n/a", "#nv", "nan", "null", "none"}
)
_PROBLEMS_PER_COLUMN = 10


@dataclass(frozen=True)
class InputTable:
    """`rows` has no empty rows. `row_numbers` are theirs in the sheet, from 1.

    The methods that read a column give one value for each of `rows`, and raise one InputError for
    all its bad cells. An `index` counts `rows` from 0.
    """

    sheet: InputSheet
    header: list[str]
    header_number: int
    rows: list[list[InputCell]]
    row_numbers: list[int]

    @classmethod
    def below(cls, sheet: InputSheet, header_number: int, ragged: bool = False) -> "InputTable":
        """The table whose header is in this row, from 1. Repeats of the header are left out.

        A row of a text file with more cells than the header has slipped, and is an error unless
        `ragged`.
        """
        header = sheet.rows[header_number - 1]
        numbers = [
            number
            for number, row in enumerate(sheet.rows[header_number:], header_number + 1)
            # The first test spares most rows the second, which is slow.
            if row and (str(row[0])[:1].isalnum() or any(map(cell_text, row))) and row != header
        ]
        rows = [sheet.rows[number - 1] for number in numbers]
        table = cls(sheet, [cell_text(cell) for cell in header], header_number, rows, numbers)
        if not ragged and max(map(len, rows), default=0) > len(header):
            causes = ((index, table.overflow(index)) for index in range(len(rows)))
            table._refuse([(index, cause) for index, cause in causes if cause], None)
        return table

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def file(self) -> str:
        return self.sheet.file

    @cached_property
    def keys(self) -> list[str]:
        """The header, as `header_key` spells it."""
        return [header_key(name) for name in self.header]

    def find(self, *names: str) -> int | None:
        """The column of the first of these names that the header has. Twice is an error."""
        for key in map(header_key, names):
            if self.keys.count(key) > 1:
                raise InputError([self.header_problem(f"the column {key} is there twice")])
            if key in self.keys:
                return self.keys.index(key)
        return None

    def position(self, column: ColumnKey) -> int:
        found = column if isinstance(column, int) else self.find(column)
        if found is None:
            raise InputError([self.header_problem(f"the column {column} is missing")])
        return found

    def select(self, keep: Iterable[object]) -> "InputTable":
        """The rows for which `keep`, with one entry for each row, is true."""
        return self.at([index for index, is_kept in enumerate(keep) if is_kept])

    def at(self, indices: Sequence[int]) -> "InputTable":
        rows, numbers = [self.rows[i] for i in indices], [self.row_numbers[i] for i in indices]
        return replace(self, rows=rows, row_numbers=numbers)

    def place(self, index: int, column: ColumnKey | None = None) -> str:
        """For messages: "row 7, column male", with the sheet in a workbook."""
        place = self.sheet.place(self.row_numbers[index])
        if column is None:
            return place
        at = self.position(column)
        name = " ".join(self.header[at].split())[:80] if at < len(self.header) else ""
        if self.sheet.is_transposed:
            return f"{place}, row {name or at + 1}"
        return f"{place}, column {name or column_letters(at)}"

    def problem(self, index: int, column: ColumnKey | None, cause: str) -> Problem:
        return Problem(self.file, self.place(index, column), cause)

    def header_problem(self, cause: str) -> Problem:
        return Problem(self.file, self.sheet.place(self.header_number), cause)

    def overflow(self, index: int) -> str | None:
        """The cause, if this row of a text file has values beyond the header."""
        row, width = self.rows[index], len(self.header)
        if not self.sheet.separator or not any(map(cell_text, row[width:])):
            return None
        return (
            f"has {len(row)} cells, but the header has {width}; "
            f"a cell that holds {self.sheet.separator!r} needs quotes around it"
        )

    def cells(self, column: ColumnKey) -> list[InputCell]:
        at = self.position(column)
        return [row[at] if at < len(row) else "" for row in self.rows]

    def texts(self, column: ColumnKey) -> list[str]:
        """Trimmed, and "" for an empty cell."""
        return [cell_text(cell) for cell in self.cells(column)]

    def numbers(
        self,
        column: ColumnKey,
        missing: Collection[str] = (),
        *,
        decimal: str | None = None,
        percent: bool = False,
    ) -> list[float | None]:
        """None for an empty cell, and for the marks in `missing` (in small letters).

        `decimal` states the decimal mark, "." or ",", where the format fixes it. With `percent`,
        "2,5 %" is 0.025; without, it is an error.
        """
        return self.converted(column, self.number_reader(column, decimal, percent), missing)

    def integers(self, column: ColumnKey, missing: Collection[str] = ()) -> list[int | None]:
        read = self.number_reader(column)

        def whole(cell: InputCell) -> int:
            if not (value := read(cell)).is_integer():
                raise CellError(f"{quoted(cell)} is not a whole number")
            return int(value)

        return self.converted(column, whole, missing)

    def dates(
        self,
        column: ColumnKey,
        missing: Collection[str] = (),
        *,
        order: DateOrder | None = None,
        months: MonthDay | None = None,
    ) -> list[date | None]:
        """`months` lets 2024-12 stand for its "first" or "last" day. `order` is for 01/02/2024."""
        return self.converted(column, self.date_reader(column, order, months), missing)

    def filled(self, column: ColumnKey, values: Sequence[Converted | None]) -> list[Converted]:
        """The values of a column that may have no gaps: `table.filled(0, table.dates(0))`."""
        gaps = [index for index, value in enumerate(values) if value is None or value == ""]
        self._refuse([(index, "a value is required") for index in gaps], column)
        return [value for value in values if value is not None]

    def converted(
        self,
        column: ColumnKey,
        read: Callable[[InputCell], Converted],
        missing: Collection[str] = (),
    ) -> list[Converted | None]:
        """Each cell through `read`, which raises CellError for a bad one."""
        values: list[Converted | None] = []
        causes = []
        for cell in self.cells(column):
            if isinstance(cell, str):
                cell = cell_text(cell)
                if not cell or (missing and cell.lower() in missing):
                    values.append(None)
                    continue
            try:
                values.append(read(cell))
            except CellError as error:
                causes.append((len(values), str(error)))
                values.append(None)
        self._refuse(causes, column)
        return values

    def number_reader(
        self, column: ColumnKey, decimal: str | None = None, percent: bool = False
    ) -> Callable[[InputCell], float]:
        """Reads single cells of this column, and raises CellError.

        For 1.234 the evidence is that of the column, or else of the table, or else the separator.
        """

        @cache
        def meaning(mark: str) -> str | None:
            if mark == decimal:
                return "decimal"
            shown = notation(self.cells(column))
            if decimal:
                return Notation(frozenset(decimal), shown.thousands).meaning(mark)
            return (shown if shown.decimal else self._notation).meaning(mark)

        return lambda cell: to_number(cell, meaning, percent)

    def date_reader(
        self, column: ColumnKey, order: DateOrder | None = None, months: MonthDay | None = None
    ) -> Callable[[InputCell], date]:
        """Reads single cells of this column, and raises CellError."""

        @cache
        def found() -> DateOrder | None:
            return order or date_order(self.cells(column)) or self._date_order

        return lambda cell: to_date(cell, found, months)

    @cached_property
    def _notation(self) -> Notation:
        shown = notation(self._all_cells())
        implied = {",": ".", ";": ","}.get(self.sheet.separator, "")
        return shown if shown.decimal else Notation(frozenset(implied))

    @cached_property
    def _date_order(self) -> DateOrder | None:
        return date_order(self._all_cells())

    def _all_cells(self) -> Iterable[InputCell]:
        """Of the whole table, so that `select` loses no evidence."""
        return chain.from_iterable(self.sheet.rows[self.header_number :])

    def _refuse(self, causes: list[tuple[int, str]], column: ColumnKey | None) -> None:
        if not causes:
            return
        problems = [self.problem(i, column, cause) for i, cause in causes[:_PROBLEMS_PER_COLUMN]]
        if rest := causes[_PROBLEMS_PER_COLUMN:]:
            cause = f"{len(rest)} more such problems from here on"
            problems.append(self.problem(rest[0][0], column, cause))
        raise InputError(problems)


def read_sheets(path: Path, name: str | None = None) -> list[InputSheet]:
    """`name` is what messages call the file, by default its path."""
    return parse_sheets(read_bytes(path, name), name or str(path))


def parse_sheets(content: bytes, name: str) -> list[InputSheet]:
    """The content decides between text and workbook, not the name. An empty file is an error."""
    check_limit(name, len(content), MAX_FILE_BYTES, "bytes")
    if is_workbook(content):
        sheets = workbook_sheets(content, name)
    else:
        sheets = [text_sheet(decode(content, name), name)]
    if not any(cell_text(cell) for sheet in sheets for row in sheet.rows for cell in row):
        raise InputError.at(name, "", "the file is empty")
    return sheets


def find_tables(
    sheets: Iterable[InputSheet], is_header: HeaderTest, ragged: bool = False
) -> Iterator[InputTable]:
    """Of each sheet, the table below the first row that passes the test."""
    for sheet in sheets:
        for number, keys in _top_rows(sheet):
            if is_header(keys):
                yield InputTable.below(sheet, number, ragged)
                break


def find_table(
    sheets: Iterable[InputSheet], is_header: HeaderTest, ragged: bool = False
) -> InputTable | None:
    """The first such table."""
    return next(find_tables(sheets, is_header, ragged), None)


def has_columns(required: Required) -> HeaderTest:
    return lambda keys: not _absent(required, keys)


def require_table(sheets: Sequence[InputSheet], required: Required) -> InputTable:
    """The one table with these columns. None, or several that differ, is an error."""
    tables = list(find_tables(sheets, has_columns(required)))
    filled = [table for table in tables if table.rows] or tables
    if any((table.keys, table.rows) != (filled[0].keys, filled[0].rows) for table in filled[1:]):
        names = ", ".join(table.sheet.name for table in filled)
        cause = f"several sheets hold such a table ({names}); keep one of them"
        raise InputError.at(sheets[0].file, "", cause)
    if filled:
        return filled[0]
    rows = [(sheet, number, keys) for sheet in sheets for number, keys in _top_rows(sheet)]
    sheet, number, keys = min(
        rows, key=lambda row: (len(_absent(required, row[2])), sum(map(bool, row[2])) < 2)
    )
    absent, present = _absent(required, keys), quoted(", ".join(filter(None, keys)))
    cause = f"the header lacks the column{'s' * (len(absent) > 1)} {', '.join(absent)}"
    raise InputError.at(sheet.file, sheet.place(number), f"{cause}; it has {present}")


def read_table(path: Path, required: Required, name: str | None = None) -> InputTable:
    return require_table(read_sheets(path, name), required)


def _top_rows(sheet: InputSheet) -> Iterator[tuple[int, list[str]]]:
    filled = (pair for pair in enumerate(sheet.rows, 1) if any(map(cell_text, pair[1])))
    for _, (number, row) in zip(range(HEADER_ROWS), filled, strict=False):
        yield number, [header_key(cell) for cell in row]


def _absent(required: Required, keys: list[str]) -> list[str]:
    choices = [(names,) if isinstance(names, str) else names for names in required]
    return [names[0] for names in choices if not any(header_key(name) in keys for name in names)]
