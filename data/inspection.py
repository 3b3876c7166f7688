"""What is read from one data file, whose kind is told by its content."""

import math
from collections import defaultdict
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from data.files.cells import cell_text, quoted
from data.files.tables import read_sheets
from data.files.text import read_bytes
from data.files.toml import dotted, read_toml
from data.funds.inspection import delivery_rows, list_rows
from data.market.history import MarketData
from data.market.reading import parse_series
from data.market.series import PARAMETERS, YIELDS, NotNeeded
from data.mortality.inspection import mortality_rows
from data.prices.reader import histories_in
from engine.problems import InputError


class Inspection(NamedTuple):
    kind: str
    rows: list[dict[str, Any]]


def inspect_file(path: Path, kid_date: date) -> Inspection:
    """`kid_date` decides which field of an EPT gives the volatility."""
    if path.suffix.lower() == ".toml":
        return Inspection("toml", _toml_rows(path))
    sheets = read_sheets(path)
    # From the most distinctive layout to the least: almost any dated numbers pass for prices.
    readers: list[Callable[[], tuple[str, list[dict[str, Any]] | None] | None]] = [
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


def _toml_rows(path: Path) -> list[dict[str, Any]]:
    values = list(dotted(read_toml(path), into_lists=True))
    if not values:
        raise InputError.at(path, "", "the file is empty")
    # JSON has no infinity and no NaN.
    return [
        {
            "key": key,
            "value": str(one) if isinstance(one, float) and not math.isfinite(one) else one,
        }
        for key, one in values
    ]


def market_rows(path: Path) -> tuple[str, list[dict[str, Any]]] | None:
    """The kind, "svensson" or "yields", and the values as published. None for other files."""
    try:
        series = parse_series(read_bytes(path), str(path))
    except NotNeeded as reason:
        raise InputError.at(path, "", str(reason)) from None
    if series is None:
        return None
    # A file can disagree with itself.
    MarketData(path.parent, series)
    by_date: dict[str, dict[str, float]] = defaultdict(dict)
    for one in sorted(series, key=lambda one: (*PARAMETERS, *YIELDS).index(one.name)):
        for period, value in one.values.items():
            by_date[period][one.name] = value
    if not by_date:
        raise InputError.at(path, "", "it lists the needed series, but has no value for them")
    kind = "svensson" if any(one.name in PARAMETERS for one in series) else "yields"
    return kind, [{"date": period, **by_date[period]} for period in sorted(by_date)]


def price_rows(path: Path) -> list[dict[str, Any]] | None:
    """Oldest first, and with `isin` where a CEPT has several funds. None for any other file."""
    histories = histories_in(read_sheets(path))
    if histories is None:
        return None
    return [
        {"date": str(day), "price": price} | ({"isin": one.identifier} if histories[1:] else {})
        for one in histories
        for day, price in zip(one.series.days, one.series.prices.tolist(), strict=True)
    ]
