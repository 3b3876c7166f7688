"""Reads ages, sexes and rates from cells, and finds the signs that rates are in the wrong unit."""

import re

import numpy as np

from data.files.cells import CellError, InputCell, cell_text, quoted
from data.files.input_table import NO_VALUE, InputTable
from data.files.numbers import has_unit
from data.mortality.columns import SEX_NAMES, RateColumn
from engine.arrays import Floats
from engine.life.table import Sex

LARGEST_TREND = 0.2
# No real table has such a rate at these ages; one in percent that stays below 1 does.
_YOUNG_AGES = range(15, 60)
_YOUNG_RATE = 0.2
# No real table has a lower rate than this at this age.
_OLD_AGE, _OLD_RATE = 90, 0.01
_YEARS = r"(?: ?(?:jahre?n?|years?|yrs?|j\.)(?: old)?)?"
_AGE = re.compile(
    rf"(?:y|y_ge|ab |>= ?|≥ ?)?(\d{{1,3}}){_YEARS}"
    r"(?: ?\+| (?:und|u\.|oder|and|or) (?:älter|aelter|mehr|darüber|over|older|more"
    rf"|above))?{_YEARS}(?: ?\*+| \d\))?"
)
_ONE_YEAR = re.compile(rf"(\d{{1,3}}) ?(?:[-–]|bis unter|to under) ?(\d{{1,3}}){_YEARS}")
_INFANT = re.compile(rf"(?:unter|under|less than|weniger als|<|y_lt) ?1{_YEARS}")


def age_in(cell: InputCell) -> int | None:
    """Return the age in a cell such as "67 Jahre" or "100 and over". A group of ages has none."""
    text = " ".join(cell_text(cell)[:60].casefold().split())
    if match := _AGE.fullmatch(text):
        return int(match[1])
    if (match := _ONE_YEAR.fullmatch(text)) and int(match[2]) == int(match[1]) + 1:
        return int(match[1])
    return 0 if _INFANT.fullmatch(text) else None


def whole_numbers(table: InputTable, column: int, low: int, high: int) -> list[int]:
    number = table.number_reader(column)

    def read(cell: InputCell) -> int:
        value = number(cell) if (age := age_in(cell)) is None else float(age)
        if not (value.is_integer() and low <= value <= high):
            raise CellError(f"{quoted(cell)} is not a whole number from {low} to {high}")
        return int(value)

    return table.required(column, read)


def sexes(table: InputTable, column: int) -> list[Sex]:
    def read(cell: InputCell) -> Sex:
        if sex := SEX_NAMES.get(cell_text(cell).casefold()):
            return sex
        raise CellError(f"{quoted(cell)} is no sex; write male or female")

    return table.required(column, read)


def amounts(table: InputTable, column: int, highest: float = 1e15, unit: int = 1) -> list[float]:
    """Return a column of weights or factors, divided by the `unit` of its heading."""
    number = table.number_reader(column, percent=True)

    def read(cell: InputCell) -> float:
        if not 0 <= (value := number(cell)) <= highest:
            raise CellError(f"{quoted(cell)} is outside 0 to {highest:g}")
        return value if has_unit(cell) else value / unit

    return table.required(column, read)


def fractions(table: InputTable, index: int, column: RateColumn) -> list[float | None]:
    """Return a column of rates or trends as fractions."""
    number = table.number_reader(index, percent=True)
    low, high = (0, 1) if column.quantity == "rate" else (-LARGEST_TREND, LARGEST_TREND)

    def read(cell: InputCell) -> float:
        value = number(cell) if has_unit(cell) else number(cell) / column.unit
        if low <= value <= high:
            return value
        cause = f"{quoted(cell)} is outside {low:g} to {high:g}"
        if value > high and column.unit == 1:
            cause += (
                f"; write a fraction ({value / 100:g} for {value:g} %), or put % or ‰ in the "
                "heading if the column is in percent or per mille"
            )
        raise CellError(cause)

    return table.converted(index, read, NO_VALUE)


def implausibility(first_age: int, rates: Floats) -> str | None:
    """Return why rates that all lie between 0 and 1 still cannot be meant as they stand."""
    if rates[-1] == 0 and rates.max() > 0.05:
        return "the rates end in 0; leave the cells after the table's last age empty"
    ones = np.flatnonzero(rates == 1)
    if ones.size and rates[ones[0] :].min() < _YOUNG_RATE:
        return (
            f"the rate at age {first_age + ones[0]} is 1, yet the table goes on; for 1 % write 0.01"
        )
    return unit_doubt(first_age, rates)


def is_divided_twice(first_age: int, rates: Floats) -> bool:
    """Say whether rates are too low, as when fractions stand under a heading that says percent."""
    return (
        first_age <= _OLD_AGE < first_age + len(rates) and rates[_OLD_AGE - first_age] < _OLD_RATE
    )


def unit_doubt(first_age: int, rates: Floats) -> str | None:
    """Return a cause if rates below 1 seem to be in percent or per mille, and do not end in 1."""
    for age, rate in enumerate(rates.tolist(), first_age):
        if age in _YOUNG_AGES and rate > _YOUNG_RATE and rates[-1] < 1:
            return (
                f"a rate of {rate:g} at age {age} is implausible; "
                "put % or ‰ in the heading if the column is in percent or per mille"
            )
    return None
