"""What follows from published yields and prices."""

from collections.abc import Iterable, Iterator
from statistics import fmean


def observed_spread(austrian: Iterable[float], german: Iterable[float]) -> float:
    """The mean difference of a year's monthly yields, which are in percent, as a fraction."""
    return fmean(high - low for high, low in zip(austrian, german, strict=True)) / 100


def reinvested(days: Iterable[tuple[float, float, float]]) -> Iterator[float]:
    """What one first unit is worth, from each day's price, distribution and factor for splits."""
    units = 1.0
    for price, distribution, split in days:
        units *= 1 + distribution / price
        yield price * units * split
