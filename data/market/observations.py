"""Turns a table's columns into a series, checking every cell."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from data.files.cells import CellError
from data.files.dates import monthly_order, to_date
from data.files.input_table import ColumnKey, InputTable
from data.files.numbers import to_number
from data.market.series import MarketSeries, Periodicity, identify, other_series, plausible_range
from engine.problems import InputError, Problems

_NOT_OBSERVED = frozenset({".", "-", ":", "nan"})
_MOST_PROBLEMS = 10


def periods(table: InputTable, column: ColumnKey, frequency: Periodicity | None) -> list[str]:
    """Return a column as ISO days or ISO months. Without a stated frequency, the cells decide."""
    is_monthly = frequency == "M" or (frequency is None and _has_only_months(table, column))
    order = monthly_order(table.cells(column)) if frequency == "M" else None
    days = table.filled(
        column, table.dates(column, order=order, months="first" if is_monthly else None)
    )
    # Excel turns 2024-11 into 2024-11-01.
    if frequency is None and len(set(days)) > 2 and all(day.day == 1 for day in days):
        is_monthly = True
    return [day.isoformat()[: 7 if is_monthly else 10] for day in days]


def numbers(table: InputTable, column: ColumnKey, decimal: str | None = None) -> list[float | None]:
    return table.numbers(column, _NOT_OBSERVED, decimal=decimal)


def yields(table: InputTable, column: ColumnKey) -> list[float | None]:
    """Return a column of yields. None is in the thousands, so the mark in 2.443 is decimal."""
    return table.converted(column, lambda cell: to_number(cell, lambda _: "decimal"), _NOT_OBSERVED)


def series_of(
    name: str, table: InputTable, column: ColumnKey, dates: list[str], values: list[float | None]
) -> MarketSeries:
    """Return a series. Refuse implausible values, and a date that has two different ones."""
    pairs = list(zip(dates, values, strict=True))
    known = {period: value for period, value in pairs if value is not None}
    low, high = plausible_range(name)
    problems = Problems()
    for index, (period, value) in enumerate(pairs):
        if value is None or (low <= value <= high and value == known[period]):
            continue
        cause = f"{period} comes again further on, with {known[period]} in place of {value}"
        if not low <= value <= high:
            cause = f"{name} of {period} is {value:g}, outside {low:g} to {high:g}"
        if abs(value) > high:
            cause += "; a spreadsheet may have dropped the decimal mark"
        problems.append(table.problem(index, column, cause))
    if problems:
        raise InputError(problems[:_MOST_PROBLEMS])
    return MarketSeries(name, table.file, known, set(dates).difference(known))


def needed_series(
    keyed: Sequence[tuple[str, InputTable]],
    read: Callable[[InputTable, str, Periodicity | None], MarketSeries],
) -> list[MarketSeries]:
    """Read each table whose key is that of a needed series. Raise NotNeeded if there is none."""
    series, problems = [], Problems()
    for key, table in keyed:
        if known := identify(key):
            with problems.gathered():
                series.append(read(table, *known))
    problems.raise_any()
    if not series:
        raise other_series([key for key, _ in keyed])
    return series


def _has_only_months(table: InputTable, column: ColumnKey) -> bool:
    for cell in table.cells(column):
        with suppress(CellError):
            to_date(cell, lambda: "day first")
            return False
    return True
