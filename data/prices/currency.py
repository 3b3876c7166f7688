"""The currency of a table's prices, wherever the file states it."""

import re
from collections.abc import Iterable, Mapping, Sequence

from data.files.cells import InputCell, InputSheet, cell_at
from data.files.headers import HEADER_ROWS, filled_texts
from data.prices.columns import CURRENCY, currencies_in, is_currency, meaning
from data.prices.rows import EURO, PriceRows

_OF_PRICES = re.compile(
    r"preis|kurs|price|\bnav|angaben|\bwerte|figures|values|währung|currency", re.I
)


def price_currency(
    rows: PriceRows, meanings: Mapping[int, str | None], price: int, others: Sequence[InputSheet]
) -> str:
    """Return the currency from the price's heading, a column, a labelled line, a title or a note.

    The first of these that names one decides. The result is empty if none does.
    """
    table = rows.table
    elsewhere = (row for one in others for row in one.all_rows[:HEADER_ROWS])
    found = (
        currencies_in(f"{table.header[price]} {cell_at(table.written, price)}")
        or _in_cells(rows, meanings)
        or _labelled(table.sheet.rows[: max(table.header_number - 1, 0)])
        or currencies_in(" ".join(table.titles))
        or _labelled(elsewhere)
        or currencies_in(" ".join(filter(_OF_PRICES.search, table.footnotes)))
    )
    # "USD Bonds, EUR hedged" is in euros.
    return EURO if EURO in found else min(found, default="")


def _in_cells(rows: PriceRows, meanings: Mapping[int, str | None]) -> set[str]:
    def columns(name: str | None) -> list[list[str]]:
        return [rows.distinct(at) for at, own in meanings.items() if own == name]

    named = [text for texts in columns(CURRENCY) for text in texts]
    unnamed = (texts for texts in columns(None) if texts and all(map(is_currency, texts)))
    found = {
        code
        for text in named or next(unnamed, [])
        for code in currencies_in(text.title() if text == "EURO" else text) or [text[:20]]
    }
    if len(found) > 1:
        cause = f"its prices are in several currencies ({', '.join(sorted(found))})"
        raise rows.table.header_error(cause)
    return found


def _labelled(rows: Iterable[list[InputCell]]) -> set[str]:
    """Return the codes in a line like "Currency: USD". The share class's wins over the fund's."""
    found = []
    for row in rows:
        label, *value = ": ".join(filled_texts(row)).split(":", 1)
        if meaning((label,)) == CURRENCY and (codes := currencies_in("".join(value))):
            found.append((bool(re.match("f[ou]nd|bas", label, re.I)), codes))
    return min(found, key=lambda one: one[0], default=(False, set()))[1]
