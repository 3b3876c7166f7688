"""The returns that the law observes: how often, for how long, and their moments."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.arrays import Floats
from engine.content import Content
from engine.market.prices import PriceSeries

RISK_YEARS, BOOTSTRAP_YEARS = 5, 15
_NEIGHBOURS = 7
_WINDOW = 2 * _NEIGHBOURS + 1
_DAILY_SHARE, _LONG_WEEKEND = 0.6, 5


class Frequency(NamedTuple):
    """How often prices come, and what the law asks of such a history.

    `stress_windows` are the numbers of returns in a rolling volatility, for a holding period of one
    year and for a longer one.
    """

    name: str
    widest_spacing: int
    least_years: int
    stress_windows: tuple[int, int]


DAILY = Frequency("daily", 2, 2, (21, 63))
WEEKLY = Frequency("weekly", 10, 4, (8, 16))
MONTHLY = Frequency("monthly", 35, 5, (6, 12))
FREQUENCIES = (DAILY, WEEKLY, MONTHLY)


class Moments(NamedTuple):
    """Population moments of one period's log return (Annex II, 12)."""

    mean: float
    volatility: float
    skew: float
    excess_kurtosis: float


def moments_of(returns: Floats) -> Moments:
    mean = float(returns.mean())
    volatility = float(returns.std())
    # Steady growth has no shape: what is left of its deviations is rounding.
    if volatility < 1e-12:
        return Moments(mean, 0.0, 0.0, 0.0)
    standard = (returns - mean) / volatility
    squares = standard * standard
    skew, kurtosis = (squares * standard).mean(), (squares * squares).mean()
    return Moments(mean, volatility, float(skew), float(kurtosis) - 3)


@dataclass(frozen=True)
class Sample(Content):
    """Prices of one frequency. `days_per_year` of None means the observed number."""

    series: PriceSeries
    frequency: Frequency
    days_per_year: float | None = None

    @cached_property
    def returns(self) -> Floats:
        return self.series.log_returns

    @cached_property
    def moments(self) -> Moments:
        return moments_of(self.returns)

    @cached_property
    def periods_per_year(self) -> float:
        observed = len(self.returns) / self.series.years
        return (self.days_per_year or observed) if self.frequency == DAILY else round(observed)

    def last_years(self, years: int) -> "Sample":
        return Sample(self.series.last_years(years), self.frequency, self.days_per_year)


def usual_spacing(series: PriceSeries) -> Floats:
    """Return the days between prices around each return.

    They are a median, which holidays and gaps do not move.
    """
    spacing = np.diff(series.days).astype(float)
    padded = np.pad(spacing, _NEIGHBOURS, mode="reflect")
    usual: Floats = np.median(sliding_window_view(padded, _WINDOW), axis=1)
    if len(spacing) < _WINDOW:
        return usual
    # At either end the median counts each holiday twice. Working days show that prices are daily.
    is_next_day = np.busday_count(series.days[:-1], series.days[1:]) <= 1
    share = np.pad(sliding_window_view(is_next_day, _WINDOW).mean(axis=1), _NEIGHBOURS, mode="edge")
    is_daily = (share >= _DAILY_SHARE) & (usual <= _LONG_WEEKEND)
    return np.where(is_daily, np.minimum(usual, DAILY.widest_spacing), usual)


def samples(series: PriceSeries, days_per_year: float | None) -> list[Sample]:
    """Return the longest sample of each frequency that has enough history, finest first.

    A history can change its frequency, most of all where a benchmark precedes it, and returns over
    different periods must never share one sample.
    """
    if len(series) < 2:
        return []
    spacing, found = usual_spacing(series), []
    for finer, frequency in zip((None, DAILY, WEEKLY), FREQUENCIES, strict=True):
        start = _start_of(frequency, series, spacing)
        tail = series.part(slice(start, None))
        if finer and (spacing[start:] <= finer.widest_spacing).any():
            tail = _thinned(tail, frequency)
        if tail.covers(frequency.least_years):
            found.append(Sample(tail, frequency, days_per_year))
    return found


def longest_sample(candidates: list[Sample], years: int) -> Sample:
    """Return the last `years` at the finest frequency that has them, or as many as there are."""
    most = min(years, max(sample.series.years for sample in candidates))
    # A month more or less is no reason to give up daily prices.
    return next(one for one in candidates if one.series.years > most - 0.1).last_years(years)


def _start_of(frequency: Frequency, series: PriceSeries, spacing: Floats) -> int:
    """Return the position from which prices come at least this often."""
    too_rare = np.nonzero(spacing > frequency.widest_spacing)[0]
    start = int(too_rare[-1]) + 1 if len(too_rare) else 0
    # Right after rarer prices, a weekend tips the median. So look at those steps themselves.
    steps, earliest = np.diff(series.days).astype(int), max(0, start - _NEIGHBOURS)
    while earliest < start < len(steps) and steps[start - 1] <= frequency.widest_spacing + 2:
        start -= 1
    return start


def _thinned(series: PriceSeries, frequency: Frequency) -> PriceSeries:
    """Return the last price of each week or month."""
    if frequency == WEEKLY:
        # Day 0 was a Thursday.
        periods = (series.days.astype(np.int64) + 3) // 7
    else:
        periods = series.days.astype("datetime64[M]").astype(np.int64)
    return series.part(np.append(periods[1:] != periods[:-1], True))
