"""The currency of a table's prices, wherever the file states it."""

import re
from collections.abc import Iterable, Mapping, Sequence

from data.files.cells import InputCell, InputSheet
from data.files.headers import HEADER_ROWS, one_line
from data.files.input_table import InputTable
from data.prices.columns import CURRENCY, currencies_in, is_currency, meaning
from data.prices.rows import EURO, PriceRows
from engine.problems import InputError

_OF_PRICES = re.compile(
    r"preis|kurs|price|\bnav|angaben|\bwerte|figures|values|währung|currency", re.I
)


def price_currency(
    table: InputTable,
    meanings: Mapping[int, str | None],
    price: int,
    rows: PriceRows,
    others: Sequence[InputSheet],
) -> str:
    """The first that tells: the price's heading, a column, a labelled line, titles, notes."""
    elsewhere = (row for one in others for row in (one.rows or one.set_aside)[:HEADER_ROWS])
    found = (
        currencies_in(f"{table.header[price]} {table.written(price)}")
        or _in_cells(table, meanings, rows)
        or _labelled(table.sheet.rows[: max(table.header_number - 1, 0)])
        or currencies_in(" ".join(table.titles))
        or _labelled(elsewhere)
        or currencies_in(" ".join(filter(_OF_PRICES.search, table.footnotes)))
    )
    # "USD Bonds, EUR hedged" is in euros.
    return EURO if EURO in found else min(found, default="")


def _in_cells(table: InputTable, meanings: Mapping[int, str | None], rows: PriceRows) -> set[str]:
    def columns(name: str | None) -> list[list[str]]:
        return [rows.distinct(table, at) for at, own in meanings.items() if own == name]

    named = [text for texts in columns(CURRENCY) for text in texts]
    unnamed = (texts for texts in columns(None) if texts and all(map(is_currency, texts)))
    found = {
        code
        for text in named or next(unnamed, [])
        for code in currencies_in(text.title() if text == "EURO" else text) or [text[:20]]
    }
    if len(found) > 1:
        cause = f"its prices are in several currencies ({', '.join(sorted(found))})"
        raise InputError([table.header_problem(cause)])
    return found


def _labelled(rows: Iterable[list[InputCell]]) -> set[str]:
    """Of a line such as "Currency: USD". The share class's goes before the fund's."""
    found = []
    for row in rows:
        label, *value = ": ".join(filter(None, map(one_line, row))).split(":", 1)
        if meaning((label,)) == CURRENCY and (codes := currencies_in("".join(value))):
            found.append((bool(re.match("f[ou]nd|bas", label, re.I)), codes))
    return min(found, key=lambda one: one[0], default=(False, set()))[1]
