"""`published.csv` or `.xlsx`: the figures that an insurer printed before it used priipflow."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from datetime import date
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

from data.files.cells import CellError, InputCell, InputSheet, cell_text, quoted
from data.files.input_table import NO_VALUE, InputTable
from data.files.tables import read_sheets, require_table
from engine.problems import InputError, Problem, Problems, nearest

FILE_NAMES = ("published.csv", "published.xlsx")
REQUIRED = ("case_id", "sri", "moderate_return")
AMOUNTS = ("stress", "unfavourable", "moderate", "favourable", "total_costs")
AFTER_PRODUCT = r"-(regular|single)-\d+(-.*)?$"
# A rate beyond these is far more likely a percentage without its sign.
RATE_LIMITS = {"moderate_return": (-1.0, 0.3), "annual_impact": (-0.01, 0.3)}


class PublishedCase(NamedTuple):
    """A case's printed figures at the recommended holding period. Rates are fractions."""

    case_id: str
    sri: int | None = None
    moderate_return: float | None = None
    stress: float | None = None
    unfavourable: float | None = None
    moderate: float | None = None
    favourable: float | None = None
    total_costs: float | None = None
    annual_impact: float | None = None
    kid_date: date | None = None
    source: str = ""

    @property
    def is_case(self) -> bool:
        """Whether the row has a case's id, which a row of totals does not."""
        return bool(re.search(AFTER_PRODUCT, self.case_id))


class Published(NamedTuple):
    """The rows of the table. Its `sheets` have recorded which of their cells were read."""

    file: str
    cases: list[PublishedCase]
    sheets: list[InputSheet]


def read_published(root: Path) -> Published | None:
    """Return the workspace's table of published figures, if it has one."""
    names = [name for name in FILE_NAMES if (root / name).is_file()]
    if not names:
        return None
    if len(names) > 1:
        raise InputError.at(names[0], "", f"there is also {names[1]}; keep one of them")
    return published_in(root / names[0], names[0])


def published_in(path: Path, file: str) -> Published:
    sheets = read_sheets(path, file)
    table = require_table(sheets, REQUIRED)
    table.account(PublishedCase._fields)
    problems, columns = Problems([*_misspelt_columns(table), *_bare_rows(table)]), {}
    for name in PublishedCase._fields:
        with problems.gathered():
            if table.find(name) is not None:
                columns[name] = _column(table, name)
    problems += _repeats(table, columns.get("case_id", []))
    problems.raise_any()
    rows = zip(*columns.values(), strict=True)
    cases = [PublishedCase(**dict(zip(columns, row, strict=True))) for row in rows]
    return Published(file, cases, sheets)


def _column(table: InputTable, name: str) -> list[Any]:
    if name == "case_id":
        ids = table.filled(name, table.texts(name))
        return [unicodedata.normalize("NFC", case_id) for case_id in ids]
    if name == "source":
        return table.texts(name)
    if name == "kid_date":
        return table.dates(name, NO_VALUE)
    number = table.number_reader(name, percent=name in RATE_LIMITS)
    return table.converted(name, lambda cell: _checked(name, cell, number), NO_VALUE)


def _checked(name: str, cell: InputCell, number: Callable[[InputCell], float]) -> float:
    value = number(cell)
    if name == "sri":
        if value not in range(1, 8):
            raise CellError(f"{quoted(cell)} is not a risk class from 1 to 7")
        return int(value)
    if name in AMOUNTS:
        if value < 0:
            raise CellError(f"{quoted(cell)} is a negative amount")
        return value
    low, high = RATE_LIMITS[name]
    if not low <= value <= high:
        fits = low <= value / 100 <= high
        hint = f"; for {value:g} % write {value / 100:g} or {value:g} %" if fits else ""
        raise CellError(f"{quoted(cell)} is outside {low:g} to {high:g}{hint}")
    return value


def _misspelt_columns(table: InputTable) -> Iterator[Problem]:
    """Yield the headings that nearly match one of ours. Others are the insurer's own columns."""
    absent = [name for name in PublishedCase._fields if name not in table.keys]
    for key in table.keys:
        if key not in PublishedCase._fields and get_close_matches(key, absent, cutoff=0.8):
            cause = f"unknown column {key}{nearest(key, absent)}"
            yield table.header_problem(cause)


def _bare_rows(table: InputTable) -> Iterator[Problem]:
    """Yield the rows with one value, so that a note below the table does not count as a case."""
    for index, row in enumerate(table.rows):
        if sum(bool(cell_text(cell)) for cell in row) == 1:
            yield table.problem(index, None, "the row has only one value, and a case needs figures")


def _repeats(table: InputTable, case_ids: list[str]) -> Iterator[Problem]:
    first: dict[str, int] = {}
    for index, case_id in enumerate(case_ids):
        if first.setdefault(case_id, index) != index:
            cause = f"{case_id} is also in {table.place(first[case_id])}"
            yield table.problem(index, "case_id", cause)
