"""Order statistics and their sampling error. Positions count from 0, worst first."""

import math
from functools import lru_cache

Z_95 = 1.959964


def from_best(percentile: float, paths: int) -> int:
    """The 90th percentile of 10,000 is the 1,000th best (DAV 4.3.1)."""
    return paths - min(paths, max(1, math.floor((1 - percentile) * paths + 0.5 + 1e-9)))


def from_worst(percentile: float, paths: int) -> int:
    """The 5th percentile of 10,000 is the 500th worst."""
    return max(1, math.floor(percentile * paths + 0.5 + 1e-9)) - 1


def risk_position(paths: int) -> int:
    """Return the position of the 2.5 % quantile of Annex II."""
    return from_worst(0.025, paths)


@lru_cache(maxsize=256)
def with_interval(position: int, paths: int) -> tuple[int, int, int]:
    """Return the position, and the two that enclose the true quantile with 95 % probability.

    The number of paths below a quantile is binomial, whatever the distribution.
    """
    share = (position + 0.5) / paths
    reach = round(Z_95 * math.sqrt(paths * share * (1 - share)))
    return position, max(0, position - reach), min(paths - 1, position + reach)


def share_with_interval(count: int, paths: int) -> tuple[float, float, float]:
    """Return the share of `count` in the paths, with Wilson's 95 % interval."""
    centre = (count + Z_95**2 / 2) / (paths + Z_95**2)
    reach = Z_95 * math.sqrt(count * (paths - count) / paths + Z_95**2 / 4) / (paths + Z_95**2)
    share = count / paths
    return share, max(0.0, min(share, centre - reach)), min(1.0, max(share, centre + reach))


def published_periods(years: float) -> tuple[float, ...]:
    """Return the holding periods of a fund's own tables. The last may be a fraction of a year."""
    *earlier, last = holding_periods(math.ceil(years))
    return (*earlier[: 1 if years < 10 else 2], last if last == years else years)


def holding_periods(term: int) -> tuple[int, ...]:
    """Return the years that the tables have as columns (Annex IV, 32 to 34)."""
    if term >= 10:
        return 1, math.ceil(term / 2), term
    return (1, term) if term > 1 else (1,)
