"""Finds the prices in a file, whichever of the known layouts it has."""

from collections.abc import Sequence
from pathlib import Path

from data.files.cells import InputSheet, cell_text, header_key
from data.files.dates import is_date
from data.files.tables import InputTable, find_tables, read_sheets
from data.prices.cept import cept_histories, is_cept_header
from data.prices.rows import PriceHistory, read_rows
from engine.problems import InputError

MADE_UP = "made up"
DATE_NAMES = (
    *("date", "datum", "day", "tag", "month", "monat", "datetime", "timestamp"),
    *("price_date", "nav_date", "valuation_date", "stichtag", "kursdatum"),
)
# The first that a file has is taken, so adjusted prices come first.
PRICE_NAMES = (
    *("adj_close", "adjclose", "adj._close", "adjusted_close", "adjusted_price", "total_return"),
    *("nav", "close", "close/last", "schlusskurs", "schluss", "price", "kurs", "preis"),
    *("rücknahmepreis", "rechenwert", "last", "zuletzt", "value", "wert", "level"),
)


def read_prices(path: Path, name: str | None = None) -> list[PriceHistory]:
    """A CEPT can hold several histories, and any other file holds one."""
    sheets = read_sheets(path, name)
    histories = histories_in(sheets)
    if histories is None:
        cause = (
            "no prices were found; a price file has the columns date and price (or Adj Close, "
            "Close or NAV), or is a CEPT with the fields 11010 and 11020"
        )
        raise InputError.at(sheets[0].file, "", cause)
    return histories


def histories_in(sheets: Sequence[InputSheet]) -> list[PriceHistory] | None:
    """None where this is not a price file."""
    if tables := list(find_tables(sheets, is_cept_header, ragged=True)):
        return [history for table in tables for history in cept_histories(table)]
    tables = list(find_tables(sheets, _is_header, ragged=True))
    tables = tables or [table for sheet in sheets if (table := _two_columns(sheet))]
    if len(tables) > 1:
        names = ", ".join(table.sheet.name for table in tables)
        cause = f"several sheets hold prices ({names}); give each history a file of its own"
        raise InputError.at(sheets[0].file, "", cause)
    return [_history(tables[0])] if tables else None


def _is_yfinance(keys: list[str]) -> bool:
    """Its header has three rows, and the first calls the column of dates "Price"."""
    return {"price", "close"} <= set(keys) and not set(keys) & set(DATE_NAMES)


def _is_header(keys: list[str]) -> bool:
    return _is_yfinance(keys) or bool(set(keys) & set(DATE_NAMES) and set(keys) & set(PRICE_NAMES))


def _two_columns(sheet: InputSheet) -> InputTable | None:
    """Dates and prices alone, below a header that calls the prices anything, or below none."""
    filled = [(n, row) for n, row in enumerate(sheet.rows, 1) if any(map(cell_text, row))]
    if not filled or any(any(map(cell_text, row[2:])) for _, row in filled):
        return None
    if len(filled[0][1]) > 1 and is_date(filled[0][1][0]):
        numbers, rows = map(list, zip(*filled, strict=True))
        return InputTable(sheet, ["date", "price"], 0, rows, numbers)
    for number, row in filled:
        if header_key(row[0]) in DATE_NAMES and any(map(cell_text, row[1:])):
            return InputTable.below(sheet, number, ragged=True)
    return None


def _history(table: InputTable) -> PriceHistory:
    if _is_yfinance(table.keys):
        date_column, price_column = table.position("price"), table.find("adj_close", "close")
        table = table.select(header_key(cell) != "ticker" for cell in table.cells(date_column))
    else:
        date_column, price_column = table.find(*DATE_NAMES) or 0, table.find(*PRICE_NAMES)
    rows = read_rows(table, date_column, 1 if price_column is None else price_column)
    titles = (cell for row in table.sheet.rows[: table.header_number] for cell in row)
    made_up = any(MADE_UP in cell_text(cell).lower() for cell in titles)
    series = rows.series(table.file)
    return PriceHistory(series, table.file, is_made_up=made_up, findings=tuple(rows.findings))
