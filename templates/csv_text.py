"""Rows as CSV. No text becomes a formula when a spreadsheet opens it."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from decimal import Decimal

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[object]], is_german: bool) -> bytes:
    """Return a CSV file. German Excel needs semicolons, a decimal comma and a byte order mark."""

    def text(cell: object) -> str:
        if cell is None or (isinstance(cell, float) and not math.isfinite(cell)):
            return ""
        if isinstance(cell, int | float | Decimal):
            return str(cell).replace(".", "," if is_german else ".")
        return f"'{cell}" if str(cell).startswith(_FORMULA_STARTS) else str(cell)

    content = io.StringIO()
    writer = csv.writer(content, delimiter=";" if is_german else ",")
    writer.writerows(map(text, row) for row in (header, *rows))
    return content.getvalue().encode("utf-8-sig" if is_german else "utf-8")
