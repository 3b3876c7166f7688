"""Applies a basis to a table, to give a person's death rates and the value of a benefit."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from engine.arrays import Floats
from engine.life.selection import AVOE_SELECTIONS, duration_factors
from engine.life.table import SEXES, RateTable, Sex, closed, mixed_rates, scaled
from engine.life.values import annuity_due

UnisexMix = Literal["values", "rates", "published"]
# A table that stops before this age, and below this rate, was cut short: closing it there
# would make every annuity far too cheap.
CLOSABLE_AGE = 95
CLOSABLE_RATE = 0.25


class BasisTerms(Protocol):
    """Says what is done to a table. docs/mortality.md explains each key."""

    male_share: float
    unisex: UnisexMix
    period: int | None
    selection: str | None
    selection_factors: tuple[float, ...] | None
    loading: float


def main_sexes(present: Collection[Sex]) -> list[Sex]:
    """Return male and female as far as they are present, and unisex only if it is alone."""
    return [sex for sex in SEXES if sex in present] or list(present)


@dataclass(frozen=True, eq=False)
class BasisRates:
    """Gives the death rates of a file's tables under one basis.

    `refusal` makes an error that names the file, for a rate that the tables cannot give.
    `factors_by_sex` replaces the basis's `selection_factors`. The methods' `elapsed` is the number
    of years since selection, which matters only to such factors by year.
    """

    name: str
    tables: Mapping[Sex, RateTable]
    basis: BasisTerms
    refusal: Callable[[str], Exception]
    factors_by_sex: Callable[[Sex], tuple[float, ...]] | None = None

    @property
    def has_trend(self) -> bool:
        return any(table.trend for table in self.tables.values())

    @property
    def selects_by_year(self) -> bool:
        return bool(self.factors_by_sex or self.basis.selection_factors)

    def shares(self) -> dict[Sex, float]:
        """Return the share of each sex that the basis mixes."""
        if self.basis.unisex == "published" or list(self.tables) == ["unisex"]:
            return {"unisex": 1.0}
        shares = zip(SEXES, (self.basis.male_share, 1 - self.basis.male_share), strict=True)
        return {sex: share for sex, share in shares if share > 0}

    def table(self, sex: Sex) -> RateTable:
        if list(self.tables) == ["unisex"]:
            return self.tables["unisex"]
        if sex not in self.tables:
            cause = f"has no {sex} rates in this order and variant, only {', '.join(self.tables)}"
            raise self.refusal(cause)
        return self.tables[sex]

    def period(self, sex: Sex, year: int) -> RateTable:
        """Return the rates of all ages in one calendar year, without selection by year."""
        table = self.table(sex)
        return self._loaded(sex, table, table.period(self.basis.period or year))

    def generation(self, sex: Sex, born: int) -> RateTable:
        """Return the rates of all ages for one year of birth, without selection by year."""
        if self.basis.period:
            return self.period(sex, self.basis.period)
        table = self.table(sex)
        return self._loaded(sex, table, table.generation(born))

    def from_age(self, sex: Sex, age: int, year: int, years: int = 1, elapsed: int = 0) -> Floats:
        """Return the rates from this age to the table's end, and refuse fewer than `years`."""
        table = self.generation(sex, year - age)
        if age < table.first_age or age + years - 1 > table.last_age:
            needed = f"age {age} is" if years <= 1 else f"ages {age} to {age + years - 1} are"
            cause = f"its {sex} rates cover ages {table.first_age} to {table.last_age}"
            raise self.refusal(f"{cause}, but {needed} needed")
        rates = table.rates[age - table.first_age :]
        by_year = self.factors_by_sex(sex) if self.factors_by_sex else self.basis.selection_factors
        return scaled(rates, duration_factors(by_year or (), elapsed, len(rates)))

    def for_life(self, sex: Sex, age: int, year: int, elapsed: int = 0) -> Floats:
        rates = self.from_age(sex, age, year, elapsed=elapsed)
        table = self.table(sex)
        if table.last_age < CLOSABLE_AGE and table.rates[-1] < CLOSABLE_RATE:
            cause = (
                f"its {sex} rates end at age {table.last_age}, too early for a whole life; "
                f"give them up to age {CLOSABLE_AGE} at least, or end them with a rate of 1"
            )
            raise self.refusal(cause)
        return closed(rates)

    def mixed(self, age: int, year: int, years: int, elapsed: int = 0) -> Floats:
        """Return the unisex rates of the next `years`."""
        parts = [self.from_age(sex, age, year, years, elapsed)[:years] for sex in self.shares()]
        return self._mix(parts)

    def annuity_due(self, age: int, year: int, interest: float, per_year: int = 1) -> float:
        return self.unisex_value(
            lambda sex: self.for_life(sex, age, year),
            lambda rates: annuity_due(rates, interest, per_year),
        )

    def unisex_value(
        self, life: Callable[[Sex], Floats], value: Callable[[Floats], float]
    ) -> float:
        """Return the `value` of the mixed rates or the mix of the values, as the basis says."""
        shares = self.shares()
        lives = [life(sex) for sex in shares]
        if self.basis.unisex == "rates":
            return value(self._mix(lives))
        return float(np.dot(list(shares.values()), [value(rates) for rates in lives]))

    def derived(self, year: int, is_period: bool, age: int | None) -> dict[Sex, RateTable]:
        """Return the tables of a calendar year or a year of birth, and their unisex mix."""

        def table(sex: Sex) -> RateTable:
            whole = self.period(sex, year) if is_period else self.generation(sex, year)
            if age is None:
                return whole
            # This also refuses an age that the table lacks.
            selected = self.from_age(sex, age, year + age)
            return RateTable(age, whole.rates[age - whole.first_age :] if is_period else selected)

        tables: dict[Sex, RateTable] = {sex: table(sex) for sex in SEXES if sex in self.tables}
        if len(tables) != 1:
            parts = [table(sex) for sex in self.shares()]
            first = max(part.first_age for part in parts)
            common = min(part.last_age for part in parts) - first + 1
            if common > 0:
                aligned = [part.rates[first - part.first_age :][:common] for part in parts]
                tables["unisex"] = RateTable(first, self._mix(aligned))
        return tables

    def _mix(self, parts: list[Floats]) -> Floats:
        """Return the mix of rates that start at the same age and come in the order of `shares`."""
        return mixed_rates(parts[0], parts[1], self.basis.male_share) if parts[1:] else parts[0]

    def _loaded(self, sex: Sex, table: RateTable, rates: Floats) -> RateTable:
        factors = np.full(len(rates), 1 + self.basis.loading)
        if by_age := AVOE_SELECTIONS.get(self.basis.selection or ""):
            if sex not in by_age:
                cause = f"selection {self.basis.selection} is by sex, and these rates are unisex"
                raise self.refusal(cause)
            factors *= by_age[sex].factors(table.ages)
        return RateTable(table.first_age, scaled(rates, factors))
