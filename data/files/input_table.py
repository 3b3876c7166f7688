"""A table that has been found, and how its columns are read."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, cached_property
from itertools import chain
from typing import TypeVar

from data.files.cells import (
    CellError,
    InputCell,
    InputSheet,
    Use,
    cell_at,
    cell_text,
    column_letters,
    header_key,
    quoted,
)
from data.files.dates import DateOrder, MonthDay, date_order, is_half_converted, to_date
from data.files.headers import (
    TITLE_UNIT,
    Heading,
    heading_keys,
    is_footnote,
    is_record,
    scale_of,
    with_units,
)
from data.files.layout import layout_lines
from data.files.numbers import Notation, has_unit, notation, to_number
from engine.problems import InputError, Problem, Problems

# A header's name in any spelling, or an index from 0.
ColumnKey = str | int
Converted = TypeVar("Converted")
# Exports commonly write these for "no value". Pass them as `missing` where they are harmless.
NO_VALUE = frozenset(
    {"-", "--", "–", ".", ":", "na", "n/a", "n.a.", "#n/a", "#nv", "nan", "null", "none"}
)
_PROBLEMS_PER_COLUMN = 10


@dataclass(frozen=True)
class InputTable:
    """A header and the filled rows below it. `row_numbers` are theirs in the sheet, from 1.

    The methods that read a column give one value for each of `rows`, and raise one InputError for
    all its bad cells. An `index` counts `rows` from 0.
    """

    sheet: InputSheet
    header: list[str]
    header_number: int
    rows: list[list[InputCell]]
    row_numbers: list[int]
    # A header of several rows has their numbers in `block`, and their texts by column in `parts`.
    block: Sequence[int] = ()
    parts: Sequence[Heading] = ()

    @classmethod
    def below(
        cls, sheet: InputSheet, header_number: int, ragged: bool = False, names: Sequence[str] = ()
    ) -> "InputTable":
        """Return the table whose header ends in this row, without footnotes and repeated headers.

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
        names = list(names or map(cell_text, header))
        if numbers and (measured := with_units(names, sheet.rows[numbers[0] - 1])):
            names, numbers = measured, numbers[1:]
        while numbers and is_footnote(sheet.rows[numbers[-1] - 1]):
            numbers.pop()
        rows = [sheet.rows[number - 1] for number in numbers]
        table = cls(sheet, names, header_number, rows, numbers)
        if not ragged:
            table.refuse_slipped_rows()
        return table

    def refuse_slipped_rows(self) -> None:
        if max(map(len, self.rows), default=0) > len(self.header):
            self._refuse(self.overflows(), None)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def file(self) -> str:
        return self.sheet.file

    @cached_property
    def keys(self) -> list[str]:
        """The header, as `header_key` spells it, without units and footnote marks."""
        return heading_keys(self.header)

    @property
    def labels(self) -> list[str]:
        """The lowest cell of each heading."""
        return ["".join(parts[-1:]) for parts in self.parts] or self.header

    @property
    def titles(self) -> list[str]:
        """The rows above the header, each as one text."""
        return _as_texts(self._above)

    @property
    def footnotes(self) -> list[str]:
        return _as_texts(self.sheet.rows[max(self.row_numbers, default=self.header_number) :])

    @property
    def _above(self) -> list[list[InputCell]]:
        return self.sheet.rows[: max(min(self.block, default=self.header_number) - 1, 0)]

    @property
    def is_questioned(self) -> bool:
        """Whether titles may cast doubt on the table. A layout file that states the header wins."""
        return not self.sheet.stated.header_number

    def claims(self, *more: str) -> str:
        """Return the titles and `more` as one text, which is empty if they are not questioned."""
        return " ".join([*self.titles, *more]) if self.is_questioned else ""

    @property
    def written(self) -> Sequence[str]:
        """The headings as the file has them, whatever a layout file calls the columns."""
        return self.sheet.stated.headings or self.header

    def refuse_table_above(self, named: Mapping[int, str]) -> None:
        for number, row in enumerate(self._above if self.is_questioned else (), 1):
            if is_record(row):
                cause = f"there is another table above this header, in row {number}"
                raise self.refusal(f"{cause}; put its columns beside these, or leave it out", named)

    def account(
        self,
        taken: Mapping[int, str] | Iterable[str],
        columns_left: Mapping[int, str] | None = None,
        rows_left: Mapping[int, str] | None = None,
    ) -> None:
        """Record which columns were taken as what, and why other columns and rows were left."""
        if not isinstance(taken, Mapping):
            taken = {self.keys.index(name): name for name in taken if name in self.keys}
        why = {("column", at): cause for at, cause in (columns_left or {}).items()}
        why |= {("row", self.row_numbers[i]): cause for i, cause in (rows_left or {}).items()}
        unused = Use(self.sheet, self.written, {}, set(), {})
        use = self.sheet.uses.setdefault(self.header_number, unused)
        use.columns.update(taken)
        use.rows.update(number for number in self.row_numbers if ("row", number) not in why)
        use.why.update(why)

    def refusal(
        self, cause: str, named: Mapping[int, str], wanted: Iterable[str] = ()
    ) -> InputError:
        """Return an error that proposes a layout file, with the `named` columns filled in."""
        return self.header_error(cause + self._layout_lines(named, wanted))

    def propose_layout(self, problems: Problems, named: Mapping[int, str]) -> None:
        """Add the lines of a layout file to the last of the problems, if there is one."""
        if problems:
            last = problems.pop()
            problems.add(last.file, last.place, last.cause + self._layout_lines(named))

    def _layout_lines(self, named: Mapping[int, str], wanted: Iterable[str] = ()) -> str:
        return layout_lines(self.sheet, self.block or [self.header_number], named, wanted)

    def find(self, *names: str) -> int | None:
        """Return the column of the first of these names that is there. Refuse one that repeats."""
        for key in map(header_key, names):
            if self.keys.count(key) > 1:
                raise self.header_error(f"the column {key} is there twice")
            if key in self.keys:
                return self.keys.index(key)
        return None

    def position(self, column: ColumnKey) -> int:
        found = column if isinstance(column, int) else self.find(column)
        if found is None:
            raise self.header_error(f"the column {column} is missing")
        return found

    def select(self, keep: Iterable[object]) -> "InputTable":
        """Return the table with only the rows whose entry in `keep` is true."""
        return self.at([index for index, is_kept in enumerate(keep) if is_kept])

    def at(self, indices: Sequence[int]) -> "InputTable":
        rows, numbers = [self.rows[i] for i in indices], [self.row_numbers[i] for i in indices]
        return replace(self, rows=rows, row_numbers=numbers)

    def place(self, index: int, column: ColumnKey | None = None) -> str:
        """Return how messages name a cell: "row 7, column male", with the sheet in a workbook."""
        place = self.sheet.place(self.row_numbers[index])
        if column is None:
            return place
        at = self.position(column)
        name = " ".join(str(cell_at(self.header, at)).split())[:80]
        if self.sheet.is_transposed:
            return f"{place}, row {name or at + 1}"
        return f"{place}, column {name or column_letters(at)}"

    def problem(self, index: int, column: ColumnKey | None, cause: str) -> Problem:
        return Problem(self.file, self.place(index, column), cause)

    def header_problem(self, cause: str) -> Problem:
        return Problem(self.file, self.sheet.place(self.header_number), cause)

    def error(self, index: int, column: ColumnKey | None, cause: str) -> InputError:
        return InputError([self.problem(index, column, cause)])

    def header_error(self, cause: str) -> InputError:
        return InputError([self.header_problem(cause)])

    def overflow(self, index: int) -> str | None:
        """Return the cause if this row of a text file has values beyond the header."""
        row, width = self.rows[index], len(self.header)
        if not self.sheet.separator or not any(map(cell_text, row[width:])):
            return None
        return (
            f"has {len(row)} cells, but the header has {width}; "
            f"a cell that holds {self.sheet.separator!r} needs quotes around it"
        )

    def overflows(self) -> list[tuple[int, str]]:
        return [(index, cause) for index in range(len(self)) if (cause := self.overflow(index))]

    def cells(self, column: ColumnKey) -> list[InputCell]:
        at = self.position(column)
        return [cell_at(row, at) for row in self.rows]

    def texts(self, column: ColumnKey) -> list[str]:
        """Return a column's cells as trimmed texts."""
        return [cell_text(cell) for cell in self.cells(column)]

    def numbers(
        self,
        column: ColumnKey,
        missing: Collection[str] = (),
        *,
        decimal: str | None = None,
        percent: bool = False,
    ) -> list[float | None]:
        """Return a column's numbers, with None for an empty cell or a lower-case mark in `missing`.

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
        """Return a column's dates. `months` lets 2024-12 stand for its first or last day."""
        self.refuse_half_converted(column)
        return self.converted(column, self.date_reader(column, order, months), missing)

    def refuse_half_converted(self, column: ColumnKey, are_few: bool = False) -> None:
        if is_half_converted(self.cells(column), are_few):
            cause = (
                "the column mixes converted dates (up to the 12th) with text (from the 13th), so "
                "a spreadsheet has probably swapped day and month; use the file as it was "
                "downloaded, or import this column as text"
            )
            raise self.error(0, column, cause)

    def filled(self, column: ColumnKey, values: Sequence[Converted | None]) -> list[Converted]:
        """Return the values that were read from a column, and refuse any gap among them."""
        gaps = [index for index, value in enumerate(values) if value is None or value == ""]
        self._refuse([(index, "a value is required") for index in gaps], column)
        return [value for value in values if value is not None]

    def required(
        self, column: ColumnKey, read: Callable[[InputCell], Converted]
    ) -> list[Converted]:
        """Return each cell as `read` converts it, and refuse an empty one."""
        return self.filled(column, self.converted(column, read))

    def converted(
        self,
        column: ColumnKey,
        read: Callable[[InputCell], Converted],
        missing: Collection[str] = (),
    ) -> list[Converted | None]:
        """Return each cell as `read` converts it, or None if it is empty or `missing`.

        `read` raises CellError for a bad cell.
        """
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
        """Return a function that reads one number of this column, or raises CellError.

        For 1.234 the evidence is that of the column, or else of the table, or else the separator.
        A column that is asked for by name is in the unit that its heading gives, such as "(%)".
        """

        @cache
        def meaning(mark: str) -> str | None:
            if mark == decimal:
                return "decimal"
            shown = notation(self.cells(column))
            if decimal:
                return Notation(frozenset(decimal), shown.thousands).meaning(mark)
            return (shown if shown.decimal else self._notation).meaning(mark)

        scale = scale_of(self.header[self.position(column)]) if isinstance(column, str) else 1
        if scale == 1:
            if percent and isinstance(column, str):
                self._refuse_unit_in_title(column)
            return lambda cell: to_number(cell, meaning, percent)
        # A cell that is formatted as a percentage holds the fraction, whatever its heading says.
        is_clear = any(isinstance(cell, float) and abs(cell) > 1 for cell in self.cells(column))

        def scaled(cell: InputCell) -> float:
            if not percent:
                raise CellError("the heading names a percentage, but a plain number is expected")
            if isinstance(cell, float) and cell and not is_clear:
                raise CellError(
                    f"{quoted(cell)} may be a fraction that is shown as a percentage; take the "
                    "unit out of the heading, and write fractions or a % in each cell"
                )
            value = to_number(cell, meaning, percent)
            return value if has_unit(cell) else value / scale

        return scaled

    def _refuse_unit_in_title(self, column: str) -> None:
        said = TITLE_UNIT.search(self.claims())
        if said and any(text[-1:].isdigit() for text in self.texts(column)):
            cause = (
                f"its title says {said[0]!r}, but the heading {column} names no unit. Head it "
                f"{column} (%) if it is in percent, or take that out of the title"
            )
            raise self.header_error(cause)

    def date_reader(
        self, column: ColumnKey, order: DateOrder | None = None, months: MonthDay | None = None
    ) -> Callable[[InputCell], date]:
        """Return a function that reads one date of this column, or raises CellError."""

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
        """Return all cells below the header, also in rows that `select` has left out."""
        return chain.from_iterable(self.sheet.rows[self.header_number :])

    def _refuse(self, causes: list[tuple[int, str]], column: ColumnKey | None) -> None:
        if not causes:
            return
        problems = [self.problem(i, column, cause) for i, cause in causes[:_PROBLEMS_PER_COLUMN]]
        if rest := causes[_PROBLEMS_PER_COLUMN:]:
            cause = f"{len(rest)} more such problems from here on"
            problems.append(self.problem(rest[0][0], column, cause))
        raise InputError(problems)


def _as_texts(rows: Iterable[list[InputCell]]) -> list[str]:
    return [text for row in rows if (text := " ".join(filter(None, map(cell_text, row))))]
