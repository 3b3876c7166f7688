"""Finds what differs between two copies of a result table."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.arrays import TOLERANCE, Integers

# The columns that tell a table's rows apart.
KEYS = {
    "cases": ["case_id"],
    "scenarios": ["case_id", "scenario", "year"],
    "costs": ["case_id", "year"],
    "cost_rows": ["case_id", "kind"],
    "documents": ["path"],
    "past_performance": ["product", "option", "year"],
    # These two stand for what the charts of past performance take from those tables' records.
    "options": ["option", "year"],
    "products": ["product"],
}
FIGURE_TABLES = ("cases", "scenarios", "costs", "cost_rows")
# `key` changes with any change of the code, whether or not a figure does.
_NOT_COMPARED = ("run_id", "key")
_PRINTED = ("sri", "value", "annual_return", "total_costs", "annual_impact", "impact")


class Cell(NamedTuple):
    """The place of a value. Without a column it means a whole row, and without a table a case.

    `owner` is an id or a document's path, and `row` a scenario, a kind of cost or an option.
    """

    owner: str
    table: str = ""
    row: str = ""
    year: int | None = None
    column: str = ""

    def __str__(self) -> str:
        year = "" if self.year is None else f"year {self.year}"
        return ", ".join(filter(None, [self.owner, self.table, self.row, year, self.column]))


class Mismatch(NamedTuple):
    cell: Cell
    message: str
    stored: object = None
    found: object = None


def mismatches(name: str, stored: pa.Table, found: pa.Table, other: str) -> Iterator[Mismatch]:
    """Yield each row and value that differs. `other` says what `found` is, as in "recomputed".

    A column that only one of the two has comes from another release, and is left out.
    """
    keys = KEYS[name]

    def cell(table: pa.Table, row: int | np.integer, column: str = "") -> Cell:
        values = {key: table[key][row].as_py() for key in keys}
        label = next((str(values[key]) for key in keys[1:] if key != "year"), "")
        return Cell(str(values[keys[0]]), name, label, values.get("year"), column)

    own, others = _paired(stored, found, keys, "full outer")
    for row in np.sort(own[others < 0]):
        yield Mismatch(cell(stored, row), f"is stored, but not {other}")
    for row in np.sort(others[own < 0]):
        yield Mismatch(cell(found, row), f"is {other}, but not stored")
    both = np.flatnonzero((own >= 0) & (others >= 0))
    both = both[np.argsort(own[both], kind="stable")]
    own, others = own[both], others[both]
    for row in np.flatnonzero(np.bincount(others) > 1):
        yield Mismatch(cell(found, row), "is stored more than once")
    for row in np.flatnonzero(np.bincount(own) > 1):
        yield Mismatch(cell(stored, row), f"is {other} more than once")
    for column in stored.column_names:
        if column in (*keys, *_NOT_COMPARED) or column not in found.column_names:
            continue
        left, right = stored[column].take(own), found[column].take(others)
        for pair in np.flatnonzero(_differ(left, right)):
            values = _for_json(left[pair].as_py()), _for_json(right[pair].as_py())
            message = f"stored {values[0]}, {other} {values[1]}"
            yield Mismatch(cell(stored, own[pair], column), message, *values)


def printed_differently(name: str, one: pa.Table, other: pa.Table) -> set[str]:
    """Return the cases in which a figure differs that documents print, before it is rounded."""
    own, others = _paired(one, other, KEYS[name], "left outer")
    differs = others < 0
    for column in set(_PRINTED).intersection(one.column_names):
        partners = other[column].take(pa.array(others, mask=others < 0))
        differs |= _differ(one[column].take(own), partners)
    return set(one["case_id"].take(own[differs]).to_pylist())


def _paired(one: pa.Table, other: pa.Table, keys: list[str], join: str) -> list[Integers]:
    """Return the numbers of the rows that belong together, with -1 where a table lacks one."""
    left, right = (
        table.select(keys).append_column(side, pa.array(np.arange(table.num_rows)))
        for side, table in (("one", one), ("other", other))
    )
    pairs = left.join(right, keys, join_type=join, use_threads=False)
    return [pairs[side].fill_null(-1).to_numpy() for side in ("one", "other")]


def _differ(left: pa.ChunkedArray, right: pa.ChunkedArray) -> np.ndarray:
    """Return where two columns differ: relatively for numbers above 1, and absolutely below."""
    one_is_empty = pc.xor(left.is_null(), right.is_null()).to_numpy()
    if not pa.types.is_floating(left.type):
        return np.asarray(one_is_empty | pc.not_equal(left, right).fill_null(False).to_numpy())
    one, other = left.fill_null(0).to_numpy(), right.fill_null(0).to_numpy()
    with np.errstate(invalid="ignore"):
        scale = np.maximum(1, np.minimum(np.abs(one), np.abs(other)))
        close = (np.abs(one - other) <= TOLERANCE * scale) | (one == other)
    return np.asarray(one_is_empty | ~(close | (np.isnan(one) & np.isnan(other))))


def _for_json(value: object) -> object:
    """Return NaN and infinity as text, since JSON has neither."""
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
