"""What `priipflow inspect` prints for a market data file."""

from collections import defaultdict
from pathlib import Path
from typing import Any

from data.files.text import read_bytes
from data.market.history import MarketData
from data.market.reading import parse_series
from data.market.series import PARAMETERS, YIELDS, NotNeeded
from data.problems import InputError

_COLUMNS = (*PARAMETERS, *YIELDS)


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
    for one in sorted(series, key=lambda one: _COLUMNS.index(one.name)):
        for period, value in one.values.items():
            by_date[period][one.name] = value
    if not by_date:
        raise InputError.at(path, "", "it lists the needed series, but has no value for them")
    kind = "svensson" if any(one.name in PARAMETERS for one in series) else "yields"
    return kind, [{"date": period, **by_date[period]} for period in sorted(by_date)]
