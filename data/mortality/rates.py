"""A basis applied to its file: the death rates of a person, and what an annuity is worth."""

import numpy as np

from data.mortality.basis import MortalityBasis
from data.mortality.choice import Choice, chosen_tables
from data.mortality.contents import MortalityFile, SelectionFile
from data.problems import InputError
from engine.arrays import Floats
from engine.life import values
from engine.life.selection import AVOE_SELECTIONS, duration_factors
from engine.life.table import SEXES, RateTable, Sex, closed, mixed_rates, scaled

# A table that stops before this age, and below this rate, was cut short: closing it there
# would make every annuity far too cheap.
CLOSABLE_AGE = 95
CLOSABLE_RATE = 0.25


class Rates:
    """`elapsed` is the number of years since selection; it matters only to factors by year."""

    def __init__(
        self, file: MortalityFile, basis: MortalityBasis, selection: SelectionFile | None = None
    ) -> None:
        self.path = file.path
        self.basis = basis
        self.choices = chosen_tables(file, basis)
        self._selection = selection

    @property
    def has_trend(self) -> bool:
        return any(choice.table.trend for choice in self.choices.values())

    @property
    def selects_by_year(self) -> bool:
        return bool(self._selection or self.basis.selection_factors)

    def shares(self) -> dict[Sex, float]:
        """The sexes that the basis mixes."""
        if self.basis.unisex == "published" or list(self.choices) == ["unisex"]:
            return {"unisex": 1.0}
        shares = zip(SEXES, (self.basis.male_share, 1 - self.basis.male_share), strict=True)
        return {sex: share for sex, share in shares if share > 0}

    def choice(self, sex: Sex) -> Choice:
        if list(self.choices) == ["unisex"]:
            return self.choices["unisex"]
        if sex not in self.choices:
            cause = f"has no {sex} rates in this order and variant, only {', '.join(self.choices)}"
            raise InputError.at(self.path, "", cause)
        return self.choices[sex]

    def period(self, sex: Sex, year: int) -> RateTable:
        """All ages in one calendar year, after selection by year has worn off."""
        table = self.choice(sex).table
        return self._loaded(sex, table, table.period(self.basis.period or year))

    def generation(self, sex: Sex, born: int) -> RateTable:
        """All ages of one year of birth, after selection by year has worn off."""
        if self.basis.period:
            return self.period(sex, self.basis.period)
        table = self.choice(sex).table
        return self._loaded(sex, table, table.generation(born))

    def from_age(self, sex: Sex, age: int, year: int, years: int = 1, elapsed: int = 0) -> Floats:
        """The rates up to the table's last age, which must be at least `years` of them."""
        table = self.generation(sex, year - age)
        if age < table.first_age or age + years - 1 > table.last_age:
            needed = f"age {age} is" if years <= 1 else f"ages {age} to {age + years - 1} are"
            cause = f"its {sex} rates cover ages {table.first_age} to {table.last_age}"
            raise InputError.at(self.path, "", f"{cause}, but {needed} needed")
        rates = table.rates[age - table.first_age :]
        return scaled(rates, duration_factors(self._factors_by_year(sex), elapsed, len(rates)))

    def for_life(self, sex: Sex, age: int, year: int, elapsed: int = 0) -> Floats:
        rates = self.from_age(sex, age, year, elapsed=elapsed)
        table = self.choice(sex).table
        if table.last_age < CLOSABLE_AGE and table.rates[-1] < CLOSABLE_RATE:
            cause = (
                f"its {sex} rates end at age {table.last_age}, too early for a whole life; "
                f"give them up to age {CLOSABLE_AGE} at least, or end them with a rate of 1"
            )
            raise InputError.at(self.path, "", cause)
        return closed(rates)

    def mixed(self, age: int, year: int, years: int, elapsed: int = 0) -> Floats:
        """The unisex rates of the next `years`."""
        parts = [self.from_age(sex, age, year, years, elapsed)[:years] for sex in self.shares()]
        return self.mix(parts)

    def mix(self, parts: list[Floats]) -> Floats:
        """Mixes rates from the same age on, given in the order of `shares`."""
        return (
            parts[0] if len(parts) == 1 else mixed_rates(parts[0], parts[1], self.basis.male_share)
        )

    def annuity_due(self, age: int, year: int, interest: float, per_year: int = 1) -> float:
        shares = self.shares()
        lives = [self.for_life(sex, age, year) for sex in shares]
        if self.basis.unisex == "rates":
            return values.annuity_due(self.mix(lives), interest, per_year)
        each = [values.annuity_due(rates, interest, per_year) for rates in lives]
        return float(np.dot(list(shares.values()), each))

    def _loaded(self, sex: Sex, table: RateTable, rates: Floats) -> RateTable:
        factors = np.full(len(rates), 1 + self.basis.loading)
        if by_age := AVOE_SELECTIONS.get(self.basis.selection or ""):
            if sex not in by_age:
                cause = f"selection {self.basis.selection} is by sex, and these rates are unisex"
                raise InputError.at(self.path, "", cause)
            factors *= by_age[sex].factors(table.ages)
        return RateTable(table.first_age, scaled(rates, factors))

    def _factors_by_year(self, sex: Sex) -> tuple[float, ...]:
        if self._selection is None:
            return self.basis.selection_factors or ()
        factors = self._selection.by_sex.get(sex) or self._selection.by_sex.get("unisex")
        if factors is None:
            raise InputError.at(self._selection.path, "", f"has no {sex} factors")
        return factors
