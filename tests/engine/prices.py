"""Made-up price histories."""

import numpy as np

from engine.market.prices import PriceSeries


def weekdays(first, last):
    days = np.arange(first, np.datetime64(last) + 1, dtype="datetime64[D]")
    return days[np.is_busday(days)]


def month_ends(first, last):
    months = np.arange(first, np.datetime64(last) + 1, dtype="datetime64[M]")
    return (months + 1).astype("datetime64[D]") - 1


def from_returns(days, returns, name="fund"):
    return PriceSeries(days, 100 * np.exp(np.append(0, np.cumsum(returns))), name)


def walk(days, volatility=0.01, drift=0.0003, seed=1):
    return from_returns(days, np.random.default_rng(seed).normal(drift, volatility, len(days) - 1))
