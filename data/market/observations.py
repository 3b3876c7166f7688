"""From a table's columns to a series, checking every cell."""

import re
from contextlib import suppress
from datetime import date
from operator import itemgetter

from data.files.tables import CellError, Column, Table, to_date
from data.market.series import Frequency, Series, plausible_range
from data.problems import InputError, Problems

NO_VALUE = frozenset({".", "-", ":", "nan"})
_MOST_PROBLEMS = 10
# Columns as the Bundesbank writes them are matched in one go, which is several times as fast as
# cell by cell. With five decimals, no mark can be a thousands mark.
_PUBLISHED_DAYS = re.compile(r"(?:\d{4}-\d\d-\d\d\n)++", re.ASCII)
_PUBLISHED_MONTHS = re.compile(r"(?:[12]\d{3}-(?:0[1-9]|1[0-2])\n)++", re.ASCII)
_PUBLISHED_NUMBERS = re.compile(r"(?:-?\d{1,3}[.,]\d{5}\n|\.\n)++", re.ASCII)


def periods(table: Table, column: Column, frequency: Frequency | None) -> list[str]:
    """ISO days or ISO months. Without a stated frequency, the cells decide."""
    if frequency != "D" and (months := _as_published(table, column, _PUBLISHED_MONTHS)):
        return months.split()
    if frequency == "D" and (text := _as_published(table, column, _PUBLISHED_DAYS)):
        with suppress(ValueError):
            published = text.split()
            all(map(date.fromisoformat, published))
            return published
    is_monthly = frequency == "M" or (frequency is None and _has_only_months(table, column))
    days = table.filled(column, table.dates(column, months="first" if is_monthly else None))
    # Excel turns 2024-11 into 2024-11-01.
    if frequency is None and len(set(days)) > 2 and all(day.day == 1 for day in days):
        is_monthly = True
    return [day.isoformat()[: 7 if is_monthly else 10] for day in days]


def numbers(table: Table, column: Column, decimal: str | None = None) -> list[float | None]:
    if text := _as_published(table, column, _PUBLISHED_NUMBERS):
        return [None if one == "." else float(one) for one in text.replace(",", ".").split()]
    return table.numbers(column, NO_VALUE, decimal=decimal)


def series_of(
    name: str, table: Table, column: Column, dates: list[str], values: list[float | None]
) -> Series:
    """Refuses implausible values, and a date that comes twice with different ones."""
    pairs = zip(dates, values, strict=True)
    known = {period: value for period, value in pairs if value is not None}
    low, high = plausible_range(name)
    blanks = set(dates).difference(known)
    is_unique = len(known) + len(blanks) == len(dates)
    if (
        is_unique
        and low <= min(known.values(), default=low) <= max(known.values(), default=low) <= high
    ):
        return Series(name, table.file, known, blanks)
    problems = Problems()
    for index, (period, value) in enumerate(zip(dates, values, strict=True)):
        if value is None or (low <= value <= high and value == known[period]):
            continue
        cause = f"{period} comes again further on, with {known[period]} in place of {value}"
        if not low <= value <= high:
            cause = f"{name} of {period} is {value:g}, outside {low:g} to {high:g}"
            cause += "; a spreadsheet may have dropped the decimal mark" * (abs(value) > high)
        problems.append(table.problem(index, column, cause))
    if problems:
        raise InputError(problems[:_MOST_PROBLEMS])
    return Series(name, table.file, known, blanks)


def _as_published(table: Table, column: Column, pattern: re.Pattern[str]) -> str | None:
    """The column with a line for each cell, if it matches as a whole."""
    if not table.sheet.separator:
        return None
    try:
        text = "\n".join(map(itemgetter(table.position(column)), table.rows)) + "\n"
    except IndexError:
        return None
    return text if text.count("\n") == len(table) and pattern.fullmatch(text) else None


def _has_only_months(table: Table, column: Column) -> bool:
    for cell in table.cells(column):
        with suppress(CellError):
            to_date(cell, lambda: "day first")
            return False
    return True
