"""The insurer's own list, funds.csv or funds.xlsx: whole funds, and overrides of EPT fields."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from data.files.cells import CellError, InputCell, InputSheet, cell_text, quoted
from data.files.input_table import InputTable
from data.files.tables import find_tables
from data.funds.columns import (
    BLANK,
    BOUNDS,
    COLUMNS,
    FUND_ID,
    ISIN,
    NOT_RATES,
    OBJECTIVES,
    Reading,
    as_id,
    checked,
    floor_reset,
)
from engine.problems import Problems, nearest

# A column whose name begins like this holds the user's own remarks.
IGNORED_COLUMNS = ("comment", "note", "remark", "bemerkung", "kommentar")


class ListedFund(NamedTuple):
    id: str
    file: str
    place: str
    reading: Reading


def list_tables(sheets: Sequence[InputSheet]) -> list[InputTable]:
    """Return the fund list of each sheet that has one."""
    return list(find_tables(sheets, _is_header))


def _is_header(keys: list[str]) -> bool:
    return len(set(keys) & set(COLUMNS)) >= 2 and ("id" in keys or bool(BOUNDS.keys() & set(keys)))


def listed_funds(tables: Sequence[InputTable]) -> list[ListedFund]:
    problems, funds = Problems(), []
    for table in tables:
        with problems.gathered():
            funds += _funds(table)
    merged: dict[str, ListedFund] = {}
    rows = defaultdict[str, list[ListedFund]](list)
    for fund in funds:
        # File names on Windows do not tell capitals from small letters.
        key = fund.id.casefold()
        if cause := next(filter(None, (_clash(fund, other) for other in rows[key])), None):
            problems.add(fund.file, fund.place, cause)
        rows[key].append(fund)
        first = merged.get(key, fund)
        merged[key] = first._replace(reading=fund.reading.overridden_by(first.reading))
    problems.raise_any()
    return list(merged.values())


def _clash(fund: ListedFund, other: ListedFund) -> str:
    """Return why two rows of one fund clash, if they do.

    A row in another file may add columns, as the workbook of gaps does, but may repeat none.
    """
    twice = sorted((fund.reading.values.keys() & other.reading.values.keys()) - {"id"})
    if not twice and fund.file != other.file and fund.id == other.id:
        return ""
    both = f", and both give {', '.join(twice)}" if twice and fund.file != other.file else ""
    return f"the id {fund.id} is there twice{both}; see {other.file}, {other.place}"


def _funds(table: InputTable) -> list[ListedFund]:
    problems, columns = _header_problems(table), {}
    objectives = [key for key in table.keys if key.startswith(OBJECTIVES) and key not in COLUMNS]
    for column in (*COLUMNS, *objectives):
        with problems.gathered():
            if column == "id" or table.find(column) is not None:
                columns[column] = _column(table, column)
    problems.raise_any()
    table.account(list(columns))
    funds = []
    for index, fund_id in enumerate(columns["id"]):
        values = {name: cells[index] for name, cells in columns.items() if cells[index] is not None}
        place = table.place(index)
        reading = Reading(values, dict.fromkeys(values, f"{table.file}, {place}"))
        funds.append(ListedFund(fund_id, table.file, place, reading))
    return funds


def _header_problems(table: InputTable) -> Problems:
    problems, known = Problems(), {}
    for position, key in enumerate(table.keys):
        if key in COLUMNS or key.startswith(OBJECTIVES):
            known[position] = key
        elif not key:
            cells = table.texts(position)
            # A data frame's index, as pandas and R write it.
            is_index = position == 0 and all(cell.isdigit() for cell in cells)
            if any(cells) and not is_index:
                first = next(index for index, cell in enumerate(cells) if cell)
                problems.append(table.problem(first, position, "this column has no header"))
        elif not key.startswith(IGNORED_COLUMNS):
            hint = (
                nearest(key, COLUMNS) or "; for a column of your own, begin its name with comment"
            )
            cause = f"unknown column {quoted(table.header[position])}{hint}"
            problems.append(table.header_problem(cause))
    table.propose_layout(problems, known)
    return problems


def _column(table: InputTable, column: str) -> list[Any]:
    if column in BOUNDS:
        number = table.number_reader(column, percent=column not in NOT_RATES)
        return table.converted(column, lambda cell: checked(column, number(cell)), BLANK)
    if column == "floor_reset":
        return table.converted(column, floor_reset, BLANK)
    if column == "override_confirmed":
        return table.converted(column, table.date_reader(column), BLANK)
    if column == "id":
        return table.required(column, _id)
    return table.converted(column, {"isin": _isin, "currency": _currency}.get(column, cell_text))


def _id(cell: InputCell) -> str:
    if not FUND_ID.fullmatch(text := cell_text(cell)):
        raise CellError(f"{quoted(cell)} is no id; use up to 64 letters, digits, _, - and .")
    return as_id(text)


def _isin(cell: InputCell) -> str:
    if not ISIN.fullmatch(text := cell_text(cell).upper().replace(" ", "")):
        raise CellError(f"{quoted(cell)} is no ISIN, which has two letters and ten more characters")
    return text


def _currency(cell: InputCell) -> str:
    text = cell_text(cell).upper().replace("€", "EUR")
    if not re.fullmatch("[A-Z]{3}", text):
        raise CellError(f"{quoted(cell)} is no currency code such as EUR")
    return text
