"""Tells whether a table, and a tariff's unisex mix, are still on the safe side."""

from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from engine.arrays import Floats, Integers
from engine.life.basis import BasisRates
from engine.life.table import SEXES, RateTable, Sex
from engine.life.values import annuity_due, assurance

# The insurer loses on annuities if people live longer, and on death cover if they die sooner.
LifeRisk = Literal["longevity", "death"]


def observed_trend(earlier: Floats, later: Floats, years: int) -> Floats:
    """Return the yearly fall of log q between two tables, or NaN for a rate of 0, 1 or none."""
    usable = (earlier > 0) & (earlier < 1) & (later > 0) & (later < 1)
    return np.log(np.where(usable, earlier, np.nan) / np.where(usable, later, np.nan)) / years


@dataclass(frozen=True, eq=False)
class RateComparison:
    """Compares the rates of one sex in one year. The trends run from an earlier year to that."""

    ages: Integers
    table: Floats
    observed: Floats
    risk: LifeRisk
    table_trend: Floats | None = None
    observed_trend: Floats | None = None

    @property
    def deviation(self) -> Floats:
        return self.table / self.observed - 1

    @property
    def mean_deviation(self) -> float:
        return float(self.deviation.mean())

    @property
    def unsafe_ages(self) -> Integers:
        sign = 1 if self.risk == "longevity" else -1
        return self.ages[sign * self.deviation > 1e-9]


def compared_rates(
    rates: BasisRates,
    newer: tuple[BasisRates, int],
    older: tuple[BasisRates, int] | None,
    sex: Sex,
    ages: Integers,
    risk: LifeRisk,
) -> RateComparison | None:
    """Return the comparison at those ages that allow one, or None if no age does.

    `newer` and `older` are observed rates, each with the year that they show.
    """
    observed, year = newer
    table, seen = (_at(one.period(sex, year), ages) for one in (rates, observed))
    # A rate of 0 comes about by chance in a small group, and a closing 1 was never observed.
    usable = (seen > 0) & (seen < 1) & (table >= 0)
    if not usable.any():
        return None
    ages, table, seen = ages[usable], table[usable], seen[usable]
    trends = []
    if older:
        earlier, since = older
        for source, later in ((rates, table), (earlier, seen)):
            trends.append(observed_trend(_at(source.period(sex, since), ages), later, year - since))
    return RateComparison(ages, table, seen, risk, *trends)


def _at(table: RateTable, ages: Integers) -> Floats:
    return np.interp(ages, table.ages, table.rates, left=np.nan, right=np.nan)


@dataclass(frozen=True, eq=False)
class MixComparison:
    """Holds, by age, the weight of men and of women, and what a benefit of 1 is worth for each."""

    ages: Integers
    men: Floats
    women: Floats
    male_values: Floats
    female_values: Floats
    tariff_values: Floats

    @property
    def male_share(self) -> float:
        return float(self.men.sum() / (self.men + self.women).sum())

    @property
    def male_shares(self) -> Floats:
        return self.men / (self.men + self.women)

    @property
    def tariff_value(self) -> float:
        """Return the benefit's mean value over the portfolio, at the tariff's mix."""
        return float(np.average(self.tariff_values, weights=self.men + self.women))

    @property
    def portfolio_value(self) -> float:
        """Return the benefit's mean value over the portfolio, at each person's own sex."""
        total = self.men @ self.male_values + self.women @ self.female_values
        return float(total / (self.men + self.women).sum())

    @property
    def margin(self) -> float:
        """Return the share by which the tariff's mix charges more than the portfolio's would."""
        return self.tariff_value / self.portfolio_value - 1

    @property
    def adequate(self) -> bool:
        return self.margin > -1e-12


class ValuedBenefit(NamedTuple):
    """Describes an assurance for `term` years or life, or an annuity from `pension_age` or now."""

    risk: LifeRisk
    year: int
    interest: float
    term: int | None
    pension_age: int | None


def compared_mix(
    rates: BasisRates, ages: Integers, men: Floats, women: Floats, benefit: ValuedBenefit
) -> MixComparison:
    def life(sex: Sex, age: int) -> Floats:
        if benefit.term:
            return rates.from_age(sex, age, benefit.year, benefit.term)
        return rates.for_life(sex, age, benefit.year)

    def value(life: Floats, age: int) -> float:
        if benefit.risk == "death":
            return assurance(life[: benefit.term], benefit.interest)
        deferral = max((benefit.pension_age or 0) - age, 0)
        return annuity_due(life, benefit.interest, deferral=deferral)

    male, female = (np.array([value(life(sex, x), x) for x in ages.tolist()]) for sex in SEXES)
    tariff = [
        rates.unisex_value(partial(life, age=x), partial(value, age=x)) for x in ages.tolist()
    ]
    return MixComparison(ages, men, women, male, female, np.array(tariff))
