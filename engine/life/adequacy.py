"""Is a table still on the safe side, and is a tariff's unisex mix?"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.arrays import Floats, Integers

# What hurts the insurer: that people live longer than assumed (annuities), or die sooner.
Risk = Literal["longevity", "death"]


def observed_trend(earlier: Floats, later: Floats, years: int) -> Floats:
    """The yearly fall of log q between two period tables; NaN where a rate is 0, 1 or missing."""
    usable = (earlier > 0) & (earlier < 1) & (later > 0) & (later < 1)
    return np.log(np.where(usable, earlier, np.nan) / np.where(usable, later, np.nan)) / years


@dataclass(frozen=True, eq=False)
class RateComparison:
    """One sex in one calendar year. The trends run from an earlier year to that one."""

    ages: Integers
    table: Floats
    observed: Floats
    risk: Risk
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


@dataclass(frozen=True, eq=False)
class MixComparison:
    """By age: the weight of men and of women, and what a benefit of 1 is worth for each."""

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
        """What the tariff assumes, for each unit of weight."""
        return float(np.average(self.tariff_values, weights=self.men + self.women))

    @property
    def portfolio_value(self) -> float:
        """The same, with everybody valued by their own sex."""
        total = self.men @ self.male_values + self.women @ self.female_values
        return float(total / (self.men + self.women).sum())

    @property
    def margin(self) -> float:
        """Positive where the tariff's mix charges more than the portfolio's would."""
        return self.tariff_value / self.portfolio_value - 1

    @property
    def adequate(self) -> bool:
        return self.margin > -1e-12
