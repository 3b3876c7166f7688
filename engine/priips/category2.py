"""The closed forms of Category 2 (Annex II, 12 and 13; Annex IV, 18 to 20)."""

import math
from statistics import NormalDist

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.priips.risk import equivalent_volatility
from engine.priips.sample import Moments, Sample

# In standard deviations. Beyond it lies too little probability to matter.
_REACH = 4


def value_at_risk(moments: Moments, periods: float) -> float:
    """Return the 2.5 % log return over `periods`, by Cornish-Fisher with the law's constants."""
    _, volatility, skew, kurtosis = moments
    root = math.sqrt(periods)
    quantile = -1.96 + 0.474 * skew / root - 0.0687 * kurtosis / periods + 0.146 * skew**2 / periods
    return volatility * root * quantile - volatility**2 * periods / 2


def expansion_holds(moments: Moments, periods: float) -> bool:
    """Return whether the Cornish-Fisher quantile rises with the normal one, as it must."""
    skew, kurtosis = moments.skew / math.sqrt(periods), moments.excess_kurtosis / periods
    z = np.linspace(-_REACH, _REACH, 81)
    slope = 1 + z * skew / 3 + (z**2 - 1) * kurtosis / 8 - (6 * z**2 - 5) * skew**2 / 36
    return bool(slope.min() > 0)


def category_2_vev(moments: Moments, periods_per_year: float, years: float) -> float:
    return equivalent_volatility(value_at_risk(moments, periods_per_year * years), years)


def stress_volatility(sample: Sample, years: int) -> float:
    """Return a high percentile of the rolling volatility per period, for this holding period."""
    short, long = sample.frequency.stress_windows
    window, percentile = (short, 99) if years <= 1 else (long, 95)
    rolling = sliding_window_view(sample.returns, min(window, len(sample.returns))).std(axis=1)
    return float(np.percentile(rolling, percentile))


def stress_factor(moments: Moments, volatility: float, periods: float, percentile: float) -> float:
    """Return what 1 becomes under stress. z is the normal quantile, whatever the returns' shape."""
    z, root = NormalDist().inv_cdf(percentile), math.sqrt(periods)
    quantile = z + (z**2 - 1) / 6 * moments.skew / root
    quantile += (z**3 - 3 * z) / 24 * moments.excess_kurtosis / periods
    quantile -= (2 * z**3 - 5 * z) / 36 * moments.skew**2 / periods
    return math.exp(volatility * root * quantile - volatility**2 * periods / 2)
