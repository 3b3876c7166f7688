"""Read a calibration: TOML, or a workbook with a row for each dotted key."""

import re
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Any

from data.calibrations.workbook import EXPLANATIONS
from data.files.cells import CellError, InputCell, cell_text
from data.files.input_table import InputTable
from data.files.tables import read_table
from data.files.toml import read_toml
from engine.problems import Problems

SUFFIXES = (".toml", ".xlsx")
COLUMNS = _KEY, _VALUE = ("key", "schlüssel", "parameter"), ("value", "wert")
_DATE_KEYS = ("valid_from", "curve.date")
_NUMBER = re.compile(r"'?[-+−–]?[\d.,]+(?:[eE][-+]?\d+)?")
_MOST_LEVELS = 8


def read_calibration(path: Path) -> dict[str, Any]:
    """Return a calibration's nested keys, from TOML or a workbook, without validating them."""
    if path.suffix.lower() == ".toml":
        return read_toml(path)
    table = read_table(path, COLUMNS)
    keys, values = (table.position(table.find(*names) or 0) for names in (_KEY, _VALUE))
    content: dict[str, Any] = {}
    problems = Problems()
    readers = table.number_reader(values), table.date_reader(values)
    for index, (key, cell) in enumerate(zip(table.texts(keys), table.cells(values), strict=True)):
        if not cell_text(cell):
            continue
        key = key.lower() if key.lower() in EXPLANATIONS else key
        try:
            _put(content, key, _value(key, cell, *readers))
        except CellError as error:
            problems.add(path, _place(table, index, key), str(error))
    if not content and not problems:
        problems.add(path, "", "it is still blank; fill in its yellow cells, or delete it")
    problems.raise_any()
    return content


def _place(table: InputTable, index: int, key: str) -> str:
    return f"{table.place(index)}, {key[:80]}" if key else table.place(index)


def _value(
    key: str,
    cell: InputCell,
    number: Callable[[InputCell], float],
    day: Callable[[InputCell], date],
) -> str | float | date:
    """Return a cell as a date, a number or text. "2 %" stays text, for the calibration to judge."""
    if key in _DATE_KEYS:
        return day(cell)
    text = cell_text(cell)
    if key == "source" or (isinstance(cell, str) and not _NUMBER.fullmatch(text)):
        return text
    value = number(cell)
    return int(value) if value.is_integer() else value


def _put(content: dict[str, Any], key: str, value: object) -> None:
    *tables, last = parts = [part.strip() for part in key.split(".")]
    if not all(parts) or len(parts) > _MOST_LEVELS:
        raise CellError("the value needs a key such as rates.sigma")
    for name in tables:
        content = content.setdefault(name, {})
        if not isinstance(content, dict):
            raise CellError(f"{name} already has a single value in an earlier row")
    if last in content:
        raise CellError("this key is already given in an earlier row")
    content[last] = value
