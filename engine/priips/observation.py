"""What one price history says, worked out once for all the cases that share it."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from engine.findings import Finding
from engine.market.prices import Days, PriceSeries, months_before
from engine.memo import Memo
from engine.priips.category2 import category_2_vev, expansion_holds, stress_volatility
from engine.priips.risk import market_risk_class
from engine.priips.sample import (
    BOOTSTRAP_YEARS,
    DAILY,
    MONTHLY,
    RISK_YEARS,
    Moments,
    Sample,
    longest_sample,
    samples,
)

# Category 1 (Annex II, 8).
MRM_WITHOUT_HISTORY, MRM_UNLIMITED_LOSS = 6, 7
NEEDED_HISTORY = "2 years of daily, 4 of weekly or 5 of monthly prices"
RULE_MONTHS = 4
# The four-month rule looks back for the last class that had a majority, but no further than this.
_REFERENCE_MONTHS = 12
_DAYS_APART = 0.15


class Observation:
    """The statistics of one price history. Read the others only if `is_sufficient` is true."""

    def __init__(self, series: PriceSeries, days_per_year: float | None) -> None:
        self.series = series
        self._samples = samples(series, days_per_year)
        self.is_sufficient = bool(self._samples)
        self._vevs: dict[int, list[float]] = {}

    @cached_property
    def recent(self) -> Sample:
        """The last five years, for the risk class and the stress volatility."""
        return self._samples[0].last_years(RISK_YEARS)

    @cached_property
    def long(self) -> Sample:
        """Return the sample to draw from where history is too short for windows (Annex IV, 15)."""
        return longest_sample(self._samples, BOOTSTRAP_YEARS)

    def has_windows(self, term: int) -> bool:
        # The samples leave out any early prices that are rarer than monthly.
        return any(one.series.covers(observation_years(term)) for one in self._samples)

    @cached_property
    def _stress_volatilities(self) -> tuple[float, float]:
        return stress_volatility(self.recent, 1), stress_volatility(self.recent, 2)

    def stress_volatility(self, years: int) -> float:
        return self._stress_volatilities[years > 1]

    def yearly_stress_volatility(self, years: int) -> float:
        return self.stress_volatility(years) * math.sqrt(self.recent.periods_per_year)

    def _reference_samples(self) -> list[Sample]:
        """Return the five-year sample as it was on each recent price date with enough history."""
        whole = self._samples[0]
        days, frequency = whole.series.days, whole.frequency
        first = int(days.searchsorted(months_before(days[-1], _REFERENCE_MONTHS)))
        known = (whole.series.part(slice(end + 1)) for end in range(first, len(days)))
        return [
            Sample(series.last_years(RISK_YEARS), frequency, whole.days_per_year)
            for series in known
            if series.covers(frequency.least_years)
        ]

    @cached_property
    def _reference_points(self) -> tuple[Days, list[tuple[Moments, float]]]:
        found = self._reference_samples()
        days = np.array([sample.series.days[-1] for sample in found])
        return days, [(sample.moments, sample.periods_per_year) for sample in found]

    def vevs(self, term: int) -> list[float]:
        """Return the VEV at each reference point. The last is today's."""
        if term not in self._vevs:
            points = self._reference_points[1]
            self._vevs[term] = [category_2_vev(*point, term) for point in points]
        return self._vevs[term]

    def median_volatility(self) -> float:
        """Return the median volatility per period, over the reference points of four months."""
        days, points = self._reference_points
        first = days.searchsorted(months_before(days[-1], RULE_MONTHS), side="right")
        return float(np.median([moments.volatility for moments, _ in points[first:]]))

    @cached_property
    def findings(self) -> list[Finding]:
        """Warnings on why Category 2's closed forms may mislead for these prices.

        The expansion is tested over one year, since every document has a stress scenario for year
        1.
        """
        sample, found = self.recent, []
        if not expansion_holds(sample.moments, sample.periods_per_year):
            *_, skew, kurtosis = sample.moments
            message = (
                f"{self.series.name}: a skew of {skew:.1f} and an excess kurtosis of "
                f"{kurtosis:.1f} are outside the range of the Cornish-Fisher formula, so the VEV "
                "and the stress scenario may mislead. Check the largest moves."
            )
            found.append(Finding("warning", "cornish_fisher_range", message))
        counted = len(sample.returns) / sample.series.years
        if sample.frequency == DAILY and abs(sample.periods_per_year / counted - 1) > _DAYS_APART:
            message = (
                f"{self.series.name} has {counted:.0f} prices a year, but days_per_year is "
                f"{sample.periods_per_year:g}, which distorts the volatility."
            )
            found.append(Finding("warning", "price_days_per_year", message))
        return found

    def class_of(self, vev: float) -> int:
        """Return a VEV's market risk class. Monthly prices add one class (Annex II, 15)."""
        return min(7, market_risk_class(vev) + (self.recent.frequency == MONTHLY))

    def class_in_force(self, vevs: Sequence[float]) -> int:
        return majority_class(self._reference_points[0], [self.class_of(vev) for vev in vevs])


def observation_years(term: int) -> int:
    return max(10, term + 5)


def majority_class(days: Days, classes: Sequence[int]) -> int:
    """Return the class that last held at over half the points of four months (Annex II, 53)."""
    starts = days.searchsorted(months_before(days, RULE_MONTHS), side="right")
    for end in reversed(range(len(days))):
        held = classes[starts[end] : end + 1]
        leader, count = Counter(held).most_common(1)[0]
        if 2 * count > len(held):
            return leader
    raise ValueError("there is no reference point")


_observations: Memo[Observation] = Memo(size=256)


def observed(series: PriceSeries, days_per_year: float | None) -> Observation:
    key = series.fingerprint, days_per_year
    return _observations.get(key, lambda: Observation(series, days_per_year))


def too_short(name: str) -> str:
    return f"{name} lacks {NEEDED_HISTORY}"
