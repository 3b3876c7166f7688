"""Reads an EPT file, of version 1.1, 2.0 or 2.1, as rows of typed fields."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, time
from functools import cache
from pathlib import PurePath

from data.files.cells import CellError, InputCell, InputSheet, cell_text, header_key, quoted
from data.files.dates import time_of_day
from data.files.input_table import InputTable
from data.files.tables import find_table
from data.funds import ept_fields as fields
from data.funds.columns import BLANK, FUND_ID, as_id
from data.funds.entry import EptValue
from data.funds.ept_figures import FIGURE_FIELDS
from engine.problems import Problem

# A fault of a whole row is kept under this key, in place of a field.
WHOLE_ROW = ""

_FIELD = re.compile(r"(\d{5})(?!\d)", re.ASCII)
_FEWEST_FIELDS = 3
# How far right the field names of a transposed file may stand.
_LABEL_COLUMNS = 5
_BLANK = BLANK | {'""', "''"}
_YES = ("y", "yes", "j", "ja", "true", "wahr", "1")
_NO = ("n", "no", "nein", "false", "falsch", "0")


@dataclass
class EptRow:
    """One row of an EPT. `values` and `faults` are by field, and flags are "Y" or "N"."""

    id: str
    file: str
    place: str
    values: dict[str, EptValue] = field(default_factory=dict)
    faults: dict[str, Problem] = field(default_factory=dict)
    generated_at: time = time()

    @property
    def source(self) -> str:
        return f"{self.file}, {self.place}"

    def problem(self, number: str, cause: str) -> Problem:
        return Problem(self.file, f"{self.place}, field {number}", cause)

    @property
    def issued(self) -> tuple[datetime, date] | None:
        """The key that orders deliveries: when the file was made, and then the date of its data."""
        generated, dated = self.values.get(fields.GENERATED), self.values.get(fields.DATA_DATE)
        day = generated or dated
        if not isinstance(day, date):
            return None
        return datetime.combine(day, self.generated_at), dated if isinstance(dated, date) else day


def ept_tables(sheets: Sequence[InputSheet]) -> list[InputTable]:
    """Return the EPT table of each sheet that has one, also if it is transposed."""
    tables = []
    for sheet in sheets:
        table = find_table([sheet], _is_header, ragged=True)
        if table is None and _has_labels_downwards(sheet):
            table = find_table([sheet.transposed()], _is_header, ragged=True)
        if table is not None:
            tables.append(table)
    return tables


def _is_header(keys: list[str]) -> bool:
    """Say whether this is an EPT's header. In the MiFID template, field 00030 is a name."""
    numbered = {key[:5]: key for key in keys if _FIELD.match(key)}
    identifier = numbered.get(fields.IDENTIFIER)
    return identifier is not None and "name" not in identifier and len(numbered) >= _FEWEST_FIELDS


def _has_labels_downwards(sheet: InputSheet) -> bool:
    top_left = (cell for row in sheet.rows[:500] for cell in row[:_LABEL_COLUMNS])
    return any(header_key(cell).startswith(fields.IDENTIFIER) for cell in top_left)


def ept_rows(table: InputTable) -> list[EptRow]:
    """Return a row for each fund, with its bad cells as faults. Refuse a table without funds."""
    positions = _positions(table)
    table = table.select(_is_fund(table, positions))
    identifiers = table.texts(positions[fields.IDENTIFIER])
    if not any(map(FUND_ID.fullmatch, identifiers)):
        cause = f"this EPT has no share class: field {fields.IDENTIFIER} holds no identifier"
        raise table.header_error(cause)
    table.account({at: n for n, at in positions.items() if n in fields.USED | FIGURE_FIELDS})
    rows = [_empty_row(table, index, identifier) for index, identifier in enumerate(identifiers)]
    for number, position in positions.items():
        read = cache(_reader(table, number, position))
        for index, (row, cell) in enumerate(zip(rows, table.cells(position), strict=True)):
            if cell == "" or (text := cell_text(cell)).lower() in _BLANK or not text:
                continue
            try:
                row.values[number] = read(cell)
            except CellError as error:
                row.faults[number] = table.problem(index, position, str(error))
            if number == fields.GENERATED:
                row.generated_at = time_of_day(cell)
    return rows


def _positions(table: InputTable) -> dict[str, int]:
    positions: dict[str, int] = {}
    for position, key in enumerate(table.keys):
        if match := _FIELD.match(key):
            first = positions.setdefault(match[1], position)
            is_used = match[1] in fields.USED
            if first != position and is_used and table.texts(first) != table.texts(position):
                cause = f"field {match[1]} is there twice, with different values"
                raise table.header_error(cause)
    return positions


def _is_fund(table: InputTable, positions: dict[str, int]) -> Iterator[bool]:
    """Yield whether each row is a fund, and not a template's definitions, marks or notes."""
    numeric = [at for number, at in positions.items() if number in fields.RATES]
    for row, identifier in zip(table.rows, table.texts(positions[fields.IDENTIFIER]), strict=True):
        if _FIELD.fullmatch(identifier[:5]) and identifier.startswith(fields.IDENTIFIER):
            yield False
        elif FUND_ID.fullmatch(identifier) and len(identifier) > 5 and not identifier.isalpha():
            yield True
        else:
            texts = (cell_text(row[at]) for at in numeric if at < len(row))
            yield any(re.fullmatch(r"-?\d+[.,]\d+(?: ?%|[eE]-?\d+)?", text) for text in texts)


def _empty_row(table: InputTable, index: int, identifier: str) -> EptRow:
    row = EptRow(as_id(identifier), table.file, table.place(index))
    cause = table.overflow(index) or _shortfall(table, index)
    if not FUND_ID.fullmatch(identifier):
        # It still becomes an entry, so that a pattern cannot pass over it unnoticed.
        row.id = re.sub(r"\W+", "_", f"{PurePath(table.file).stem[:30]} {row.place[-30:]}")
        cause = cause or f"field {fields.IDENTIFIER} holds no identifier, but {identifier[:60]!r}"
    if cause:
        row.faults[WHOLE_ROW] = table.problem(index, None, cause)
    return row


def _shortfall(table: InputTable, index: int) -> str | None:
    """Return a cause for a short row among full ones. Some producers shorten all their rows."""
    length, width = len(table.rows[index]), len(table.header)
    if length >= width or not table.sheet.separator:
        return None
    neighbours = table.rows[max(0, index - 5) : index] + table.rows[index + 1 : index + 6]
    if neighbours and all(len(row) == width for row in neighbours):
        return f"has {length} cells, but the header has {width}; the row is cut off or has slipped"
    return None


def _reader(table: InputTable, number: str, position: int) -> Callable[[InputCell], EptValue]:
    to_number = table.number_reader(position, percent=number not in fields.PLAIN_NUMBERS)
    to_date = table.date_reader(position)

    def whatever_fits(cell: InputCell) -> EptValue:
        if isinstance(cell, date) or number == fields.FLOOR_PERIOD:
            with suppress(CellError):
                return to_date(cell)
        with suppress(CellError):
            return to_number(cell)
        return cell_text(cell)

    if number in fields.RATES or number in fields.PLAIN_NUMBERS:
        return to_number
    if number in fields.DATES:
        return to_date
    if number in fields.FLAGS:
        return _flag
    return cell_text if number in fields.TEXTS else whatever_fits


def _flag(cell: InputCell) -> str:
    text = cell_text(cell).lower()
    if text not in _YES + _NO:
        raise CellError(f"{quoted(cell)} is neither Y nor N")
    return "Y" if text in _YES else "N"
