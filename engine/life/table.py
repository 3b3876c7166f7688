"""One column of death rates by age, and the period and generation tables that follow from it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.arrays import Floats, Integers
from engine.life.trend import Trend

Sex = Literal["male", "female", "unisex"]
SEXES: tuple[Sex, Sex] = ("male", "female")


def scaled(rates: Floats, factors: Floats | float) -> Floats:
    """Return the rates times the factors, at most 1. A rate of 1 ends a life, and stays."""
    return np.where(rates >= 1, 1.0, np.minimum(rates * factors, 1.0))


def closed(rates: Floats) -> Floats:
    """Return the rates with a final 1: whoever outlives the last age dies in the year after."""
    return rates if rates[-1] >= 1 else np.append(rates, 1.0)


def mixed_rates(male: Floats, female: Floats, male_share: float) -> Floats:
    """Return the rates mixed alike at every age. Past its table's end, a sex has a rate of 1."""
    length = max(len(male), len(female))
    male, female = (
        np.pad(rates, (0, length - len(rates)), constant_values=1.0) for rates in (male, female)
    )
    return female + male_share * (male - female)


@dataclass(frozen=True, eq=False)
class RateTable:
    """`rates[i]` is the probability that a person aged `first_age + i` dies within a year.

    `source` tells a reader where the rates were taken from.
    """

    first_age: int
    rates: Floats
    trend: Trend | None = None
    source: str = ""

    @property
    def last_age(self) -> int:
        return self.first_age + len(self.rates) - 1

    @property
    def ages(self) -> Integers:
        return np.arange(self.first_age, self.last_age + 1, dtype=np.int64)

    def period(self, year: int) -> Floats:
        """Return the rates of all ages in one calendar year."""
        return self._in_years(np.full(len(self.rates), float(year)))

    def generation(self, born: int) -> Floats:
        """Return the rates that people born in one year meet as they age."""
        return self._in_years((self.ages + born).astype(float))

    def _in_years(self, calendar_years: Floats) -> Floats:
        if self.trend is None:
            return self.rates.copy()
        return scaled(self.rates, np.exp(-self.trend.improvement(calendar_years)))
