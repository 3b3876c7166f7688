"""Eurostat's TSV, with a row for each series and a column for each month."""

import re
from dataclasses import replace

from data.files.cells import InputCell, InputSheet, cell_text
from data.files.tables import InputTable, find_tables
from data.market.observations import numbers, periods, series_of
from data.market.series import MarketSeries, identify, key_of, other_series
from engine.problems import Problems

# Letters after a value say such things as "estimated" or "provisional".
_FLAGS = re.compile(r"(?<=[\d:]) +(?:@?[a-zA-Z]{1,3})$")


def is_eurostat_header(keys: list[str]) -> bool:
    return keys[0].endswith("\\time_period")


def read_eurostat(sheets: list[InputSheet]) -> list[MarketSeries]:
    table = next(find_tables(sheets, is_eurostat_header))
    dimensions = table.header[0].upper().partition("\\")[0].split(",")
    series, keys, problems = [], [], Problems()
    for index, label in enumerate(table.texts(0)):
        keys.append(key_of(dict(zip(dimensions, label.split(","), strict=False))))
        if known := identify(keys[-1]):
            with problems.gathered():
                series.append(_row_series(table, index, known[0]))
    problems.raise_any()
    if not series:
        raise other_series(keys)
    return series


def _row_series(table: InputTable, index: int, name: str) -> MarketSeries:
    row = table.rows[index]
    if len(row) < sum(map(bool, table.header)):
        cause = f"has {len(row)} cells, but the header has {len(table.header)}; is it cut off?"
        Problems([table.problem(index, None, cause)]).raise_any()
    rows = [table.sheet.rows[table.header_number - 1], [row[0], *map(_unflagged, row[1:])]]
    column = InputTable.below(replace(table.sheet, rows=rows).transposed(), 1)
    return series_of(name, column, 1, periods(column, 0, "M"), numbers(column, 1, decimal="."))


def _unflagged(cell: InputCell) -> InputCell:
    return _FLAGS.sub("", cell_text(cell)) if isinstance(cell, str) else cell
