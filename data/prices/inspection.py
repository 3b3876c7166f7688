"""What `priipflow inspect` prints for a price file."""

from pathlib import Path
from typing import Any

from data.files.tables import read_sheets
from data.prices.reader import histories_in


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
