"""The three things that a mortality file can hold."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from data.mortality.columns import RateColumn
from engine.arrays import Floats, Integers
from engine.findings import Finding
from engine.life.table import RateTable, Sex
from engine.problems import InputError


class AgeSeries(NamedTuple):
    """One column's values as fractions, from its first filled age to its last.

    `alias` is a second name for its variant, in the heading's own words.
    """

    heading: str
    column: RateColumn
    first_age: int
    values: Floats
    alias: str | None = None

    def covers(self, other: "AgeSeries") -> bool:
        return 0 <= other.first_age - self.first_age <= len(self.values) - len(other.values)

    def at_ages_of(self, other: "AgeSeries") -> Floats:
        return self.values[other.first_age - self.first_age :][: len(other.values)]


@dataclass(frozen=True, eq=False)
class TableFile:
    """A file with a row for each age, and columns of rates and perhaps of trends."""

    path: Path
    series: tuple[AgeSeries, ...]
    findings: tuple[Finding, ...] = ()

    @property
    def rates(self) -> list[AgeSeries]:
        return [one for one in self.series if one.column.quantity == "rate"]

    def companion(self, rates: AgeSeries, quantity: str) -> AgeSeries | None:
        """Return the trend of a column of rates: its own variant's, or else the common one."""
        by_variant = {
            one.column.variant: one
            for one in self.series
            if (one.column.quantity, one.column.sex, one.column.order)
            == (quantity, rates.column.sex, rates.column.order)
        }
        return by_variant.get(rates.column.variant) or by_variant.get("")


class ObservedRates(NamedTuple):
    """One sex's `rates[age, year]`, with NaN where none was observed. Only years may have gaps."""

    ages: Integers
    years: Integers
    rates: Floats
    exposures: Floats | None


@dataclass(frozen=True, eq=False)
class ObservationFile:
    """A file with a row for each sex, calendar year and age."""

    path: Path
    by_sex: dict[Sex, ObservedRates]
    findings: tuple[Finding, ...] = ()

    @property
    def last_year(self) -> int:
        return max(int(one.years[-1]) for one in self.by_sex.values())

    def in_year(self, sex: Sex, year: int) -> tuple[RateTable, Floats | None]:
        """Return one year's raw rates, which may have gaps, and their exposures."""
        observed = self.by_sex[sex]
        if year not in observed.years:
            span = f"{observed.years[0]} to {observed.years[-1]}"
            raise InputError.at(self.path, "", f"has no {sex} rates for {year} (it spans {span})")
        index = observed.years.tolist().index(year)
        filled = np.flatnonzero(~np.isnan(observed.rates[:, index]))
        cells = slice(filled[0], filled[-1] + 1), index
        table = RateTable(int(observed.ages[filled[0]]), observed.rates[cells])
        return table, None if observed.exposures is None else observed.exposures[cells]


@dataclass(frozen=True, eq=False)
class SelectionFile:
    """Factors for the first, second, … year of a policy or an annuity."""

    path: Path
    by_sex: dict[Sex, tuple[float, ...]]
    findings: tuple[Finding, ...] = ()

    def factors(self, sex: Sex) -> tuple[float, ...]:
        factors = self.by_sex.get(sex) or self.by_sex.get("unisex")
        if factors is None:
            raise InputError.at(self.path, "", f"has no {sex} factors")
        return factors


MortalityFile = TableFile | ObservationFile | SelectionFile
