"""Eurostat's TSV and spreadsheet, with a row for each series and a column for each month."""

import re
from dataclasses import replace

from data.files.cells import InputCell, InputSheet, cell_text, header_key
from data.files.dates import is_date
from data.files.headers import top_rows
from data.files.input_table import InputTable
from data.files.tables import find_tables
from data.market.observations import needed_series, periods, series_of, yields
from data.market.series import MarketSeries, NotNeeded, Periodicity, code_of, identify, key_of

# Letters after a value say such things as "estimated" or "provisional".
_FLAGS = re.compile(r"(?<=[\d:]) +(?:@?[a-zA-Z]{1,3})$")
_TIME = {"time", "time_period", "zeit"}
_DATASET = re.compile(
    r"irt_lt_mcby_m|(?:convergence criterion|konvergenzkriterium).*(?:monthly|monatlich)",
    re.IGNORECASE,
)


def is_eurostat_header(keys: list[str]) -> bool:
    return keys[0].endswith("\\time_period")


def read_eurostat(sheets: list[InputSheet]) -> list[MarketSeries]:
    table = next(find_tables(sheets, is_eurostat_header))
    dimensions = table.header[0].upper().partition("\\")[0].split(",")
    rows = (dict(zip(dimensions, label.split(","), strict=False)) for label in table.texts(0))
    keyed = [(key_of(fields), table.at([index])) for index, fields in enumerate(rows)]
    return needed_series(keyed, _row_series)


def is_sheet_header(keys: list[str]) -> bool:
    first = next(filter(None, keys), "")
    return first in ("geo_(labels)", "geo_(codes)", "geo_(beschriftungen)")


def read_eurostat_sheets(sheets: list[InputSheet]) -> list[MarketSeries]:
    """Read the portal's spreadsheet, with months across or down. Only its title names the data."""
    series, titles = [], []
    for sheet in sheets:
        top = [" ".join(map(cell_text, row))[:300].strip() for _, row in top_rows(sheet)[:10]]
        titles += top[:2]
        if any(map(_DATASET.search, top)):
            series += _by_country(sheet) or _by_country(sheet.transposed())
    if not series:
        raise NotNeeded(
            "it is a spreadsheet of Eurostat's, but not of Austria or Germany in the dataset "
            f"irt_lt_mcby_m; it begins with {' '.join(titles[:2])[:150]!r}"
        )
    return series


def _by_country(sheet: InputSheet) -> list[MarketSeries]:
    """Read a sheet with months across. Flags stand in columns of their own, without a heading."""
    timed = (pair for pair in top_rows(sheet) if _TIME & set(map(header_key, pair[1])))
    number, row = next((pair for pair in timed if any(map(is_date, pair[1]))), (0, []))
    if not number:
        return []
    table = InputTable.below(sheet.transposed(), 1, ragged=True, names=[""])
    table = table.select(map(is_date, table.cells(number - 1)))
    labels = next(at for at, cell in enumerate(row) if is_date(cell))
    table = replace(table, header=[" ".join(map(cell_text, one[:labels])) for one in sheet.rows])
    series, taken = [], {number - 1: "date"}
    for at, line in enumerate(sheet.rows[number:], number):
        keys = (f"IRT_LT_MCBY_M.M.MCBY.{code_of(cell_text(cell))}" for cell in line[:labels])
        if known := next(filter(None, map(identify, keys)), None):
            months, taken[at] = periods(table, number - 1, "M"), known[0]
            series.append(series_of(known[0], table, at, months, yields(table, at)))
    table.account(taken)
    return series


def _row_series(table: InputTable, name: str, frequency: Periodicity | None) -> MarketSeries:
    (row,) = table.rows
    if len(row) < sum(map(bool, table.header)):
        cause = f"has {len(row)} cells, but the header has {len(table.header)}; is it cut off?"
        raise table.error(0, None, cause)
    rows = [table.sheet.rows[table.header_number - 1], [row[0], *map(_unflagged, row[1:])]]
    column = InputTable.below(replace(table.sheet, rows=rows).transposed(), 1)
    table.account(dict(enumerate(["series", *["month"] * (len(table.header) - 1)])))
    return series_of(name, column, 1, periods(column, 0, frequency), yields(column, 1))


def _unflagged(cell: InputCell) -> InputCell:
    return _FLAGS.sub("", cell_text(cell)) if isinstance(cell, str) else cell
