"""What is read from one data file, whose kind is told by its content."""

import math
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from data.files.tables import cell_text, quoted, read_sheets
from data.files.toml import read_toml
from data.funds.inspection import delivery_rows, list_rows
from data.market.inspection import market_rows
from data.mortality.inspection import mortality_rows
from data.prices.inspection import price_rows
from data.problems import InputError

Rows = list[dict[str, Any]]


class Inspection(NamedTuple):
    kind: str
    rows: Rows


def inspect_file(path: Path, kid_date: date) -> Inspection:
    """`kid_date` decides which field of an EPT gives the volatility."""
    if path.suffix.lower() == ".toml":
        return Inspection("toml", _toml_rows(path))
    sheets = read_sheets(path)
    # From the most distinctive layout to the least: almost any dated numbers pass for prices.
    readers: list[Callable[[], tuple[str, Rows | None] | None]] = [
        lambda: ("ept", delivery_rows(sheets, kid_date)),
        lambda: ("funds", list_rows(sheets)),
        lambda: market_rows(path),
        lambda: ("mortality", mortality_rows(path)),
        lambda: ("prices", price_rows(path)),
    ]
    for read in readers:
        kind, rows = read() or ("", None)
        if rows is not None:
            return Inspection(kind, rows)
    filled = (row for sheet in sheets for row in sheet.rows if any(map(cell_text, row)))
    start = quoted(", ".join(filter(None, map(cell_text, next(filled)))))
    cause = (
        "is not recognised as market data, a fund list, an EPT, a mortality table or prices; "
        f"it begins with {start}. Calibration workbooks, published figures and the files of "
        "solvency/ are read by `priipflow check`"
    )
    raise InputError.at(path, "", cause)


def _toml_rows(path: Path) -> Rows:
    rows = _flattened("", read_toml(path))
    if not rows:
        raise InputError.at(path, "", "the file is empty")
    return rows


def _flattened(key: str, value: Any) -> Rows:
    """One row for each value, under its dotted key."""
    if isinstance(value, dict):
        parts = [(f"{key}.{name}" if key else name, part) for name, part in value.items()]
    elif isinstance(value, list):
        parts = [(f"{key}[{number}]", part) for number, part in enumerate(value, 1)]
    else:
        # JSON has no infinity and no NaN.
        is_finite = not isinstance(value, float) or math.isfinite(value)
        return [{"key": key, "value": value if is_finite else str(value)}]
    return [row for part in parts for row in _flattened(*part)]
