"""Names what differs between two copies of a result table."""

import math
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.arrays import TOLERANCE
from tasks.audit.verification.outcome import Aspect, Difference

# The columns that tell a table's rows apart.
KEYS = {
    "cases": ["case_id"],
    "scenarios": ["case_id", "scenario", "year"],
    "costs": ["case_id", "year"],
    "cost_rows": ["case_id", "kind"],
    "documents": ["path"],
}
FIGURE_TABLES = ("cases", "scenarios", "costs", "cost_rows")
# `key` changes with any change of the code, whether or not a figure does.
_NOT_COMPARED = ("run_id", "key")


def table_differences(
    check: Aspect, name: str, stored: pa.Table, found: pa.Table
) -> Iterator[Difference]:
    """Columns that only one has come from another version of priipflow, and are left out."""
    keys = KEYS[name]
    other = "in the database" if check == "database" else "recomputed"

    def subject(table: pa.Table, row: int | np.integer) -> str:
        parts = {key: table[key][row].as_py() for key in keys}
        first, *rest = (f"year {v}" if key == "year" else str(v) for key, v in parts.items())
        return ", ".join([first, name, *rest])

    pairs = _numbered(stored, keys, "stored").join(
        _numbered(found, keys, "found"), keys, join_type="full outer", use_threads=False
    )
    own, others = (pairs[side].fill_null(-1).to_numpy() for side in ("stored", "found"))
    for row in np.sort(own[others < 0]):
        yield Difference(check, subject(stored, row), f"is stored, but not {other}")
    for row in np.sort(others[own < 0]):
        yield Difference(check, subject(found, row), f"is {other}, but not stored")
    both = np.flatnonzero((own >= 0) & (others >= 0))
    both = both[np.argsort(own[both], kind="stable")]
    own, others = own[both], others[both]
    for row in np.flatnonzero(np.bincount(others) > 1):
        yield Difference(check, subject(found, row), "is stored more than once")
    for row in np.flatnonzero(np.bincount(own) > 1):
        yield Difference(check, subject(stored, row), f"is {other} more than once")
    for column in stored.column_names:
        if column in (*keys, *_NOT_COMPARED) or column not in found.column_names:
            continue
        left, right = stored[column].take(own), found[column].take(others)
        for pair in np.flatnonzero(_differ(left, right)):
            values = _plain(left[pair].as_py()), _plain(right[pair].as_py())
            message = f"stored {values[0]}, {other} {values[1]}"
            yield Difference(check, f"{subject(stored, own[pair])}, {column}", message, *values)


def _numbered(table: pa.Table, keys: list[str], side: str) -> pa.Table:
    return table.select(keys).append_column(side, pa.array(np.arange(table.num_rows)))


def _differ(left: pa.ChunkedArray, right: pa.ChunkedArray) -> np.ndarray:
    """Relatively for numbers above 1, and absolutely below."""
    one_is_empty = pc.xor(left.is_null(), right.is_null()).to_numpy()
    if not pa.types.is_floating(left.type):
        return np.asarray(one_is_empty | pc.not_equal(left, right).fill_null(False).to_numpy())
    one, other = left.fill_null(0).to_numpy(), right.fill_null(0).to_numpy()
    with np.errstate(invalid="ignore"):
        scale = np.maximum(1, np.minimum(np.abs(one), np.abs(other)))
        close = (np.abs(one - other) <= TOLERANCE * scale) | (one == other)
    return np.asarray(one_is_empty | ~(close | (np.isnan(one) & np.isnan(other))))


def _plain(value: object) -> object:
    """JSON has no NaN."""
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
