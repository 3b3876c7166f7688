"""The rows below a header, and their columns as text, numbers and dates."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, cached_property
from itertools import chain
from typing import TypeVar

from data.files.cells import Cell, CellError, Sheet, cell_text, column_letters, header_key, quoted
from data.files.dates import MonthDay, Order, date_order, to_date
from data.files.numbers import Notation, notation, to_number
from data.problems import InputError, Problem

# A header's name in any spelling, or an index from 0.
Column = str | int
Value = TypeVar("Value")
# Marks for "no value" that exports commonly write. Pass them as `missing` where they are harmless.
NO_VALUE = frozenset(
    {"-", "–", ".", ":", "na", "n/a", "n.a.", "#n/a", "#nv", "nan", "null", "none"}
)
_PROBLEMS_PER_COLUMN = 10


@dataclass(frozen=True)
class Table:
    """`rows` has no empty rows. `row_numbers` are theirs in the sheet, from 1.

    The methods that read a column give one value for each of `rows`, and raise one InputError for
    all its bad cells. An `index` counts `rows` from 0.
    """

    sheet: Sheet
    header: list[str]
    header_number: int
    rows: list[list[Cell]]
    row_numbers: list[int]

    @classmethod
    def below(cls, sheet: Sheet, header_number: int, ragged: bool = False) -> "Table":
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

    def position(self, column: Column) -> int:
        found = column if isinstance(column, int) else self.find(column)
        if found is None:
            raise InputError([self.header_problem(f"the column {column} is missing")])
        return found

    def select(self, keep: Iterable[object]) -> "Table":
        """The rows for which `keep`, with one entry for each row, is true."""
        return self.at([index for index, is_kept in enumerate(keep) if is_kept])

    def at(self, indices: Sequence[int]) -> "Table":
        rows, numbers = [self.rows[i] for i in indices], [self.row_numbers[i] for i in indices]
        return replace(self, rows=rows, row_numbers=numbers)

    def place(self, index: int, column: Column | None = None) -> str:
        """For messages: "row 7, column male", with the sheet in a workbook."""
        place = self.sheet.place(self.row_numbers[index])
        if column is None:
            return place
        at = self.position(column)
        name = " ".join(self.header[at].split())[:80] if at < len(self.header) else ""
        if self.sheet.is_transposed:
            return f"{place}, row {name or at + 1}"
        return f"{place}, column {name or column_letters(at)}"

    def problem(self, index: int, column: Column | None, cause: str) -> Problem:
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

    def cells(self, column: Column) -> list[Cell]:
        at = self.position(column)
        return [row[at] if at < len(row) else "" for row in self.rows]

    def texts(self, column: Column) -> list[str]:
        """Trimmed, and "" for an empty cell."""
        return [cell_text(cell) for cell in self.cells(column)]

    def numbers(
        self,
        column: Column,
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

    def integers(self, column: Column, missing: Collection[str] = ()) -> list[int | None]:
        read = self.number_reader(column)

        def whole(cell: Cell) -> int:
            if not (value := read(cell)).is_integer():
                raise CellError(f"{quoted(cell)} is not a whole number")
            return int(value)

        return self.converted(column, whole, missing)

    def dates(
        self,
        column: Column,
        missing: Collection[str] = (),
        *,
        order: Order | None = None,
        months: MonthDay | None = None,
    ) -> list[date | None]:
        """`months` lets 2024-12 stand for its "first" or "last" day. `order` is for 01/02/2024."""
        return self.converted(column, self.date_reader(column, order, months), missing)

    def filled(self, column: Column, values: Sequence[Value | None]) -> list[Value]:
        """The values of a column that may have no gaps: `table.filled(0, table.dates(0))`."""
        gaps = [index for index, value in enumerate(values) if value is None or value == ""]
        self._refuse([(index, "a value is required") for index in gaps], column)
        return [value for value in values if value is not None]

    def converted(
        self, column: Column, read: Callable[[Cell], Value], missing: Collection[str] = ()
    ) -> list[Value | None]:
        """Each cell through `read`, which raises CellError for a bad one."""
        values: list[Value | None] = []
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
        self, column: Column, decimal: str | None = None, percent: bool = False
    ) -> Callable[[Cell], float]:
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
        self, column: Column, order: Order | None = None, months: MonthDay | None = None
    ) -> Callable[[Cell], date]:
        """Reads single cells of this column, and raises CellError."""

        @cache
        def found() -> Order | None:
            return order or date_order(self.cells(column)) or self._date_order

        return lambda cell: to_date(cell, found, months)

    @cached_property
    def _notation(self) -> Notation:
        shown = notation(self._all_cells())
        implied = {",": ".", ";": ","}.get(self.sheet.separator, "")
        return shown if shown.decimal else Notation(frozenset(implied))

    @cached_property
    def _date_order(self) -> Order | None:
        return date_order(self._all_cells())

    def _all_cells(self) -> Iterable[Cell]:
        """Of the whole table, so that `select` loses no evidence."""
        return chain.from_iterable(self.sheet.rows[self.header_number :])

    def _refuse(self, causes: list[tuple[int, str]], column: Column | None) -> None:
        if not causes:
            return
        problems = [self.problem(i, column, cause) for i, cause in causes[:_PROBLEMS_PER_COLUMN]]
        if rest := causes[_PROBLEMS_PER_COLUMN:]:
            cause = f"{len(rest)} more such problems from here on"
            problems.append(self.problem(rest[0][0], column, cause))
        raise InputError(problems)
