"""Finds the prices in a file, whichever of the known layouts it has."""

from collections.abc import Sequence
from pathlib import Path

from data.files.cells import InputCell, InputSheet, cell_text, header_key
from data.files.dates import is_date
from data.files.formats import OtherFormat
from data.files.headers import filled_rows
from data.files.input_table import InputTable
from data.files.tables import find_tables, keyed_tables, read_sheets, several_sheets, unrecognised
from data.files.text import read_text
from data.prices.cept import cept_histories, is_cept_header
from data.prices.cept_xml import cept_sheets, is_cept_xml
from data.prices.columns import ISSUE, PRICES, date_column
from data.prices.rows import PriceHistory
from data.prices.table import PriceTable
from engine.problems import InputError

_FACT_ROWS = 4


def price_sheets(path: Path, name: str | None = None) -> list[InputSheet]:
    """Return a file's sheets as `read_sheets` does, but also those of a CEPT in XML."""
    try:
        return read_sheets(path, name)
    except OtherFormat:
        text = read_text(path, name)
        if is_cept_xml(text) and (sheets := cept_sheets(text, name or str(path))):
            return sheets
        raise


def read_prices(path: Path, name: str | None = None) -> list[PriceHistory]:
    """Return a file's histories. A CEPT can hold several, and any other file holds one."""
    sheets = price_sheets(path, name)
    histories = histories_in(sheets)
    if histories is None:
        cause = (
            "no prices were found; a price file has the columns date and price (or Adj Close, "
            "Close or NAV), or is a CEPT with the fields 11010 and 11020"
        )
        raise InputError.at(sheets[0].file, "", cause + unrecognised(sheets, ["date", "price"]))
    return histories


def histories_in(sheets: Sequence[InputSheet]) -> list[PriceHistory] | None:
    """Return the histories in these sheets, or None if this is not a price file."""
    if tables := list(find_tables(sheets, is_cept_header, ragged=True)):
        return [history for table in tables for history in cept_histories(table)]
    dated = [
        PriceTable(table, dates, [other for other in sheets if other is not sheet])
        for sheet in sheets
        for table, dates in _dated_tables(sheet)
    ]
    found = [one for one in dated if one.columns(*PRICES, ISSUE)]
    # Beside the dates alone, the prices may be called anything.
    found = found or [one for one in dated if len(one.meanings) == 1]
    by_sheet = {one.table.sheet.name: one for one in reversed(found)}
    if len(by_sheet) > 1:
        raise several_sheets([one.table for one in reversed(by_sheet.values())], "prices")
    # The latest price may stand above the history, under a header of its own.
    while found[1:] and _is_just_above(found[0].table, found[1].table):
        found.pop(0)
    return [found[0].history()] if found else None


def _is_just_above(facts: InputTable, history: InputTable) -> bool:
    distance = history.header_number - facts.header_number
    return 0 < distance <= _FACT_ROWS and facts.labels != history.labels


def _dated_tables(sheet: InputSheet) -> list[tuple[InputTable, int]]:
    if table := _headless(sheet):
        return [(table, 0)]
    found = list(keyed_tables(sheet, _date_column, is_date))
    # "Date: 31.12.2025" above the table is no header.
    return [pair for pair in found if any(map(is_date, pair[0].cells(pair[1])[:3]))] or found


def _date_column(row: list[InputCell]) -> int | None:
    found, keys = date_column(row), list(map(header_key, row))
    if found is not None and any(map(is_date, row[found + 1 : found + 2])):
        return None
    # yfinance calls the column of dates "Price" in the first of its three header rows.
    return keys.index("price") if found is None and {"price", "close"} <= set(keys) else found


def _headless(sheet: InputSheet) -> InputTable | None:
    """Return the table of a sheet that holds only dates and prices, without a header."""
    first = next(filled_rows(sheet), (0, []))[1]
    if len(first) < 2 or not is_date(first[0]):
        return None
    filled = list(filled_rows(sheet))
    if any(any(map(cell_text, row[2:])) for _, row in filled):
        return None
    numbers, rows = map(list, zip(*filled, strict=True))
    return InputTable(sheet, ["date", "price"], 0, rows, numbers, parts=[("date",), ("price",)])
