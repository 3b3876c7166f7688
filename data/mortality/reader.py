"""Reads a mortality file. Its headings tell whether it holds a table, observations or factors."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from data.files.cells import InputSheet
from data.files.input_table import InputTable
from data.files.tables import read_sheets
from data.mortality import cells
from data.mortality.basis import FIRST_YEAR, LAST_YEAR, OLDEST_AGE
from data.mortality.columns import SEX, YEAR, RateColumn, position
from data.mortality.contents import (
    AgeSeries,
    MortalityFile,
    ObservationFile,
    ObservedRates,
    SelectionFile,
    TableFile,
)
from data.mortality.doubts import questioned
from data.mortality.finding import find_rates
from data.mortality.found import Found
from data.mortality.headings import literal_variant
from engine.life.table import Sex
from engine.phrases import first_few
from engine.problems import InputError, Problems

_MOST_REPEATS = 10


def read_mortality(path: Path) -> MortalityFile:
    return mortality_in(read_sheets(path), path)


def mortality_in(sheets: list[InputSheet], path: Path) -> MortalityFile:
    found = find_rates(sheets)
    findings = tuple(questioned(found, sheets))
    found.table.account(found.names)
    if not found.is_by_age:
        return _selection(path, found)
    rows = _rows_by_key(found)
    if position(found.table.labels, YEAR) is None:
        return replace(_table(path, found, rows), findings=findings)
    return replace(_observations(path, found, rows), findings=findings)


# The row of each (year, age), by the sex that a column of sexes names. The year is 0 without one.
_Rows = dict[Sex | None, dict[tuple[int, int], int]]


def _rows_by_key(found: Found) -> _Rows:
    table, age, problems = found.table, found.key, Problems()
    ages, years = [], [0] * len(table)
    sexes: list[Sex | None] = [None] * len(table)
    with problems.gathered():
        ages = cells.whole_numbers(table, age, 0, OLDEST_AGE)
    if (year := position(table.labels, YEAR)) is not None:
        with problems.gathered():
            years = cells.whole_numbers(table, year, FIRST_YEAR, LAST_YEAR)
    if (sex := position(table.labels, SEX)) is not None:
        with problems.gathered():
            sexes = [*cells.sexes(table, sex)]
        if any(column.sex != "unisex" for column in found.columns.values()):
            problems.add(table.file, "", "names the sex both in a column and in the headings")
    problems.raise_any()
    rows: _Rows = defaultdict(dict)
    for index, key in enumerate(zip(years, ages, strict=True)):
        first = rows[sexes[index]].setdefault(key, index)
        if first != index and len(problems) < _MOST_REPEATS:
            cause = f"age {key[1]} is already in {table.place(first)}"
            problems.append(table.problem(index, age, cause))
    problems.raise_any()
    return rows


def _table(path: Path, found: Found, rows: _Rows) -> TableFile:
    table, problems = found.table, Problems()
    series = []
    for index, column in found.columns.items():
        with problems.gathered():
            values = cells.fractions(table, index, column)
            for sex, keys in rows.items():
                by_age = {age: values[row] for (_, age), row in keys.items()}
                own = column._replace(sex=sex or column.sex)
                series += _series(table, index, own, by_age)
    problems.raise_any()
    file = TableFile(path, tuple(series))
    if not file.rates:
        problems.add(path, "", "has a header, but no rates")
    _check_trends(file, problems)
    if file.rates:
        table.propose_layout(problems, found.names)
    problems.raise_any()
    for one in file.rates:
        if one.column.unit != 1 and cells.is_divided_twice(one.first_age, one.values):
            seeming = f"the cells of {one.heading} seem to be fractions"
            raise found.refusal(f"{seeming}; take the unit out of its heading")
    return file


def _series(
    table: InputTable, index: int, column: RateColumn, by_age: dict[int, float | None]
) -> list[AgeSeries]:
    """Return a column's series, if it has values. Gaps at either end shorten it; others fail."""
    filled = [age for age, value in by_age.items() if value is not None]
    if not filled:
        return []
    heading, ages = table.header[index], range(min(filled), max(filled) + 1)
    if gaps := [str(age) for age in ages if by_age.get(age) is None]:
        listed = first_few(gaps, 10)
        raise InputError.at(table.file, f"column {heading}", f"has no value for age {listed}")
    values = np.array([by_age[age] for age in ages], dtype=float)
    if column.quantity == "rate" and (cause := cells.implausibility(ages[0], values)):
        raise InputError.at(table.file, f"column {heading}", cause)
    return [AgeSeries(heading, column, ages[0], values, literal_variant(table.labels[index]))]


def _check_trends(file: TableFile, problems: Problems) -> None:
    used = set()
    for rates in file.rates:
        yearly, target = (file.companion(rates, name) for name in ("trend", "target trend"))
        if yearly is None:
            continue
        if rates.column.base_year is None:
            cause = "has a trend, so its heading must name the base year, as in q2001_male"
            problems.add(file.path, f"column {rates.heading}", cause)
        for trend in filter(None, (yearly, target)):
            used.add(trend.column)
            if not trend.covers(rates):
                cause = f"does not cover all ages of {rates.heading}"
                problems.add(file.path, f"column {trend.heading}", cause)
    with_trend = {column.order for column in used}
    for rates in file.rates:
        if rates.column.order in with_trend and not file.companion(rates, "trend"):
            cause = "has no trend, though other columns of its order have one"
            problems.add(file.path, f"column {rates.heading}", cause)
    for one in file.series:
        if one.column.quantity != "rate" and one.column not in used:
            cause = "belongs to no column of rates; name the same sex and order in both headings"
            problems.add(file.path, f"column {one.heading}", cause)


def _observations(path: Path, found: Found, rows: _Rows) -> ObservationFile:
    table, columns = found.table, found.columns
    if len({column.sex for column in columns.values()}) < len(columns):
        cause = "has a column of years, so it may have one column of rates for each sex and no more"
        raise InputError.at(path, "", cause)
    exposures = None
    if (exposure := position(table.labels, ("exposure",))) is not None and len(columns) == 1:
        exposures = cells.amounts(table, exposure)
    problems = Problems()
    by_sex = {}
    for index, column in columns.items():
        with problems.gathered():
            values = cells.fractions(table, index, column)
            for sex, keys in rows.items():
                if filled := {key: row for key, row in keys.items() if values[row] is not None}:
                    by_sex[sex or column.sex] = _matrix(filled, values, exposures)
    problems.raise_any()
    if not by_sex:
        raise InputError.at(path, "", "has a header, but no rates")
    file = ObservationFile(path, by_sex)
    for sex, observed in by_sex.items():
        for year in observed.years.tolist():
            raw, _ = file.in_year(sex, year)
            if doubt := cells.unit_doubt(raw.first_age, raw.rates):
                raise InputError.at(path, f"{sex} rates of {year}", doubt)
    return file


def _matrix(
    rows: dict[tuple[int, int], int], values: list[float | None], exposures: list[float] | None
) -> ObservedRates:
    row_years, row_ages = np.array(list(rows), dtype=np.int64).T
    years, year_index = np.unique(row_years, return_inverse=True)
    ages = np.arange(row_ages.min(), row_ages.max() + 1, dtype=np.int64)
    rates, weights = np.full((2, len(ages), len(years)), np.nan)
    rates[row_ages - ages[0], year_index] = [values[row] for row in rows.values()]
    if exposures is None:
        return ObservedRates(ages, years, rates, None)
    weights[row_ages - ages[0], year_index] = [exposures[row] for row in rows.values()]
    return ObservedRates(ages, years, rates, weights)


def _selection(path: Path, found: Found) -> SelectionFile:
    years = cells.whole_numbers(found.table, found.key, 1, OLDEST_AGE)
    if years != list(range(1, len(years) + 1)):
        cause = "must count 1, 2, 3 and so on, without gaps"
        raise InputError.at(path, f"column {found.table.header[found.key]}", cause)
    by_sex = {
        column.sex: tuple(cells.amounts(found.table, index, 3 * column.unit, column.unit))
        for index, column in found.columns.items()
    }
    return SelectionFile(path, by_sex)
