"""The 80 % corridor, as continuous yearly rates (SVV 3.2 and 3.3)."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.market.asset_classes import AssetClass
from engine.returns import log_rate

_LOW, _HIGH = 0.1, 0.9
_Z = NormalDist().inv_cdf(_HIGH)


class Corridor(NamedTuple):
    low: float
    expected: float
    high: float

    def effective(self) -> "Corridor":
        return Corridor(*map(math.expm1, self))


def yearly_means(fund: AssetClass, term: int, early_years: int, single: bool) -> Floats:
    """Return the expected return of each policy year (SVV 2.4)."""
    early = np.arange(term) < (early_years if single else 0)
    return np.where(early, fund.early_return, fund.expected_return)


def corridor_of(fund: AssetClass, term: int, early_years: int, single: bool) -> Corridor:
    if not single:
        return regular_corridor(fund.expected_return, fund.volatility, term)
    mean = float(yearly_means(fund, term, early_years, single).mean())
    return single_corridor(mean, fund.volatility, term)


def single_corridor(mean: float, volatility: float, term: int) -> Corridor:
    """Return the corridor of a single premium, which is exact for normal yearly returns."""
    reach = _Z * volatility / math.sqrt(term)
    return Corridor(mean - reach, mean, mean + reach)


def regular_corridor(mean: float, volatility: float, term: int) -> Corridor:
    """Return the corridor of regular premiums by the SVV's approximation.

    `simulated_corridor` shows how far it is off.
    """
    below = (1 + math.sqrt(term)) / (1 + term) + volatility / math.sqrt(1 + term)
    above = (1 - volatility) / math.sqrt(term)
    return Corridor(mean - _Z * volatility * below, mean, mean + _Z * volatility * above)


def simulated_corridor(
    mean: float, volatility: float, term: int, paths: int = 1_000_000, seed: int = 1
) -> Corridor:
    """Return the 10th, 50th and 90th percentile of the internal rate of yearly premiums.

    The premiums are paid in advance.
    """
    generator, values = np.random.Generator(np.random.SFC64(seed)), np.zeros(paths)
    for _ in range(term):
        values = (values + 1) * np.exp(generator.normal(mean, volatility, paths))
    premiums, periods = np.ones(term), np.arange(term, 0, -1.0)
    quantiles = np.quantile(values, [_LOW, 0.5, _HIGH])
    return Corridor(*(log_rate(premiums, periods, value) for value in quantiles))
