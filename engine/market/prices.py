"""A price history, and the calendar arithmetic on it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.arrays import Floats, Integers
from engine.content import Content
from engine.findings import ModelError

Days = NDArray[np.datetime64]

DAYS_IN_YEAR = 365.25
# Weekends and holidays can take this much off the ends of a period that is complete.
SLACK = np.timedelta64(7, "D")
LONGEST_MONTH = np.timedelta64(35, "D")
# The last price of a month can be this early: the Thursday before Easter, for one.
_MONTH_END_REACH = np.timedelta64(3, "D")


@dataclass(frozen=True, eq=False)
class PriceSeries(Content):
    """Positive prices on rising days, with distributions reinvested."""

    days: Days
    prices: Floats
    name: str = field(default="", compare=False)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PriceSeries) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __len__(self) -> int:
        return len(self.days)

    def part(self, selection: slice | NDArray) -> "PriceSeries":
        return replace(self, days=self.days[selection], prices=self.prices[selection])

    def until(self, day: date) -> "PriceSeries":
        return self.part(self.days <= np.datetime64(day))

    def positions(self, days: Days) -> Integers:
        """Return the position of the last price up to each day.

        Where that price is more than a week old and the next one is nearer, the next is taken.
        """
        before = np.maximum(self.days.searchsorted(days, side="right") - 1, 0)
        after = np.minimum(before + 1, len(self) - 1)
        age = days - self.days[before]
        return np.where((age > SLACK) & (self.days[after] - days < age), after, before)

    def last_years(self, years: int) -> "PriceSeries":
        start = self.positions(months_before(self.days[-1:], 12 * years))[0]
        return self.part(slice(start, None))

    def covers(self, years: int) -> bool:
        return bool(self.days[0] <= months_before(self.days[-1], 12 * years) + SLACK)

    def monthly(self, years: int) -> "PriceSeries":
        """Return 12 prices a year, a month apart and ending with the last, and one to start."""
        return self.part(
            self.positions(months_before(self.days[-1], np.arange(12 * years, -1, -1)))
        )

    @property
    def years(self) -> float:
        return float(in_years(self.days[-1] - self.days[0]))

    @property
    def log_returns(self) -> Floats:
        return np.diff(np.log(self.prices))


def in_years(periods: ArrayLike) -> Floats:
    return np.asarray(periods).astype(float) / DAYS_IN_YEAR


def month_end(months: Days) -> Days:
    return (months + 1).astype("datetime64[D]") - 1


def months_before(days: Days, months: ArrayLike) -> Days:
    """Return the same day of an earlier month. From the end of a month it is that month's end."""
    month = days.astype("datetime64[M]")
    earlier = month - np.asarray(months)
    same_day = earlier.astype("datetime64[D]") + (days - month.astype("datetime64[D]"))
    at_end = month_end(month) - days <= _MONTH_END_REACH
    return np.where(at_end, month_end(earlier), np.minimum(same_day, month_end(earlier)))


def extended(own: PriceSeries, benchmark: PriceSeries, yearly_costs: float) -> PriceSeries:
    """Return the history with the benchmark's returns before it (Annex IV, 12).

    The fund's costs are taken off those returns.
    """
    earlier = benchmark.part(benchmark.days < own.days[0])
    if not len(earlier):
        return own
    joint = benchmark.positions(own.days[:1])[0]
    if abs(benchmark.days[joint] - own.days[0]) > LONGEST_MONTH:
        raise ModelError(
            f"the benchmark {benchmark.name} has no price near {own.days[0]}, where {own.name} "
            "begins, so the two cannot be joined"
        )
    earlier = earlier.part(slice(joint))
    costs = np.exp(yearly_costs * in_years(own.days[0] - earlier.days))
    prices = earlier.prices / benchmark.prices[joint] * own.prices[0] * costs
    return replace(
        own, days=np.append(earlier.days, own.days), prices=np.append(prices, own.prices)
    )


def rebalanced(holdings: Sequence[tuple[float, PriceSeries]]) -> PriceSeries:
    """Return the prices of a portfolio that is rebalanced at each month's end.

    They cover the period that all holdings have in common.
    """
    if len(holdings) == 1:
        return holdings[0][1]
    name = " + ".join(series.name for _, series in holdings)
    first = max(series.days[0] for _, series in holdings)
    last = min(series.days[-1] for _, series in holdings)
    within = [series.days[(series.days >= first) & (series.days <= last)] for _, series in holdings]
    days = min(within, key=len)
    if len(days) < 2:
        raise ModelError(f"the price histories {name} have no common period")
    months = days.astype("datetime64[M]")
    resets = np.union1d([0], np.nonzero(months[1:] != months[:-1])[0])
    period = np.maximum(resets.searchsorted(np.arange(len(days))) - 1, 0)
    since_reset = np.zeros(len(days))
    for weight, series in holdings:
        prices = series.prices[series.positions(days)]
        since_reset += weight * prices / prices[resets[period]]
    values = np.cumprod(since_reset[resets])[period] * since_reset
    return replace(holdings[0][1], days=days, prices=values, name=name)
