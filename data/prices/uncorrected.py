"""Price files as 0.1.0 read them, for `verify`: one column of prices, and nothing else."""

from collections.abc import Sequence
from dataclasses import replace

from data.files.cells import InputSheet, cell_text, header_key
from data.files.headers import top_rows
from data.files.input_table import InputTable
from data.files.tables import find_tables
from data.prices.cept import cept_histories, is_cept_header
from data.prices.columns import PLAIN_NAMES
from data.prices.reader import headless
from data.prices.rows import PriceHistory, is_made_up, read_rows
from engine.problems import InputError

_DATES = (
    *("date", "datum", "day", "tag", "month", "monat", "datetime", "timestamp"),
    *("price_date", "nav_date", "valuation_date", "stichtag", "kursdatum"),
)


def uncorrected_histories(sheets: Sequence[InputSheet]) -> list[PriceHistory]:
    tables = find_tables(sheets, is_cept_header, ragged=True)
    found = [one for table in tables for one in cept_histories(table, uncorrected=True)]
    if not found:
        table, dates, prices = _columns(sheets)
        series = read_rows(table, dates, prices).series(table.file)
        found = [PriceHistory(series, table.file, is_made_up=is_made_up(table))]
    return [replace(one, series=replace(one.series, uncorrected=True)) for one in found]


def _columns(sheets: Sequence[InputSheet]) -> tuple[InputTable, int, int]:
    rows = [(s, n, list(map(header_key, row))) for s in sheets for n, row in top_rows(s)]
    for sheet, number, keys in rows:
        dates = [name for name in _DATES if name in keys]
        prices = [name for name in PLAIN_NAMES if name in keys]
        if not dates and {"price", "close"} <= set(keys):
            dates = ["price"]
        if dates and prices:
            table = InputTable.below(sheet, number, ragged=True)
            table = table.select(
                header_key(one) != "ticker" for one in table.cells(keys.index(dates[0]))
            )
            return table, keys.index(dates[0]), keys.index(prices[0])
    for sheet, number, keys in rows:
        if not any(cell_text(cell) for row in sheet.rows for cell in row[2:]):
            if bare := headless(sheet):
                return bare, 0, 1
            if keys[0] in _DATES and any(keys[1:]):
                return InputTable.below(sheet, number, ragged=True), 0, 1
    raise InputError.at(sheets[0].file, "", "no prices were found")
