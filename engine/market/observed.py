"""Derives spreads, reinvested prices and filled weekends from published yields and prices."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, timedelta
from statistics import fmean

from engine.market.prices import DAYS_IN_YEAR

# No fund pays out more of its price, year after year.
HIGHEST_YIELD = 0.3
_SATURDAY = 5
# Month-ends and holidays may bring a new price on a few weekend days of a filled history.
_FILLED_SHARE = 0.9


def observed_spread(austrian: Iterable[float], german: Iterable[float]) -> float:
    """Return the mean difference of a year's monthly yields in percent, as a fraction."""
    return fmean(high - low for high, low in zip(austrian, german, strict=True)) / 100


def reinvested(days: Iterable[tuple[float, float, float]]) -> Iterator[float]:
    """Yield the value of one initial unit, from each day's price, distribution and split factor."""
    units = 1.0
    for price, distribution, split in days:
        units *= 1 + distribution / price
        yield price * units * split


def with_distributions(
    prices: Mapping[date, float], paid: Mapping[date, float]
) -> dict[date, float]:
    """Return the prices with each distribution reinvested at the first price from its ex-date on.

    `prices` must be oldest first.
    """
    days, amounts = list(prices), [0.0] * len(prices)
    for day, amount in paid.items():
        amounts[bisect_left(days, day)] += amount
    steps = zip(prices.values(), amounts, [1.0] * len(days), strict=True)
    return dict(zip(days, reinvested(steps), strict=True))


def yearly_yield(prices: Mapping[date, float], paid: Mapping[date, float]) -> float:
    years = (max(prices) - min(prices)).days / DAYS_IN_YEAR
    return sum(paid.values()) / fmean(prices.values()) / max(years, 1)


def filled_weekends(prices: Mapping[date, float]) -> list[date]:
    """Return the Saturdays and Sundays that repeat the day before, where nearly all of them do."""
    weekends = [day for day in prices if day.weekday() >= _SATURDAY]
    repeats = [day for day in weekends if prices.get(day - timedelta(1)) == prices[day]]
    # A single one is a slip, and changes no frequency.
    is_filled = len(repeats) >= max(_FILLED_SHARE * (len(weekends) - 1), len(prices) / 20, 2)
    return repeats if is_filled else []
