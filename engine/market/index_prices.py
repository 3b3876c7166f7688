"""The means F of the index payoffs under Black-Scholes, undiscounted.

A `drift` is the year's continuous interest rate less the dividend yield. The sum of twelve capped
months has no closed form: its distribution is convolved on a grid, for drifts on a lattice, and
interpolated. The lattice does not depend on the paths, so no figure depends on another case.
"""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from engine.arrays import MONTH, Floats

# The formulas divide by the volatility. This one moves no mean by more than a millionth.
_LEAST_VOLATILITY = 1e-6
# A month's grid reaches this many standard deviations to either side, with this many points in one.
_REACH, _POINTS = 7, 64
# The year's grid is a circle of this many points: nine of its standard deviations to either side.
_CIRCLE = 4096
_CAPS = 128


def yearly_means(drifts: Floats, volatility: float) -> Floats:
    """Return the mean of max(0, the year's return) for each drift."""
    return _call(np.exp(drifts), np.ones(1), max(volatility, _LEAST_VOLATILITY))


def capped_means(drifts: Floats, volatility: float, cap: float) -> Floats:
    """Return the mean of max(0, the sum of the capped monthly returns) for each drift."""
    means = np.zeros_like(drifts)
    for node, near, weights in _lattice(drifts, volatility):
        means[near] += weights * _mean_at(node, volatility, cap)
    return means


def caps_for(means: Floats, drifts: Floats, volatility: float) -> tuple[Floats, Floats]:
    """Return the caps that give these means, and the means that they reach.

    Where no cap is high enough, the cap is infinite and the mean is lower.
    """
    caps, highest = np.zeros_like(drifts), np.zeros_like(drifts)
    for node, near, weights in _lattice(drifts, volatility):
        own_caps, own_means = _table_at(node, volatility)
        caps[near] += weights * np.interp(means[near], own_means, own_caps)
        highest[near] += weights * own_means[-1]
    return np.where(means < highest, caps, np.inf), np.minimum(means, highest)


def _lattice(
    drifts: Floats, volatility: float
) -> Iterator[tuple[float, NDArray[np.bool_], Floats]]:
    """Yield each node that is next to some drifts, with those drifts and their linear weights."""
    step = max(volatility / 100, 5e-4)
    below = np.floor(drifts / step)
    for node in np.union1d(taken := np.unique(below), taken + 1).tolist():
        near = (below == node) | (below == node - 1)
        yield node * step, near, 1 - np.abs(drifts[near] / step - node)


@lru_cache(maxsize=16384)
def _mean_at(drift: float, volatility: float, cap: float) -> float:
    return float(_convolved(drift, volatility, np.array([cap]))[0])


@lru_cache(maxsize=4096)
def _table_at(drift: float, volatility: float) -> tuple[Floats, Floats]:
    """Return caps from 0 to where they no longer bind, and their means, which rise."""
    _, lowest, highest = _month(drift, volatility)
    caps = np.append(0.0, np.linspace(max(lowest, 0.0), max(highest, 0.0), _CAPS + 1)[1:])
    means = np.maximum.accumulate(_convolved(drift, volatility, caps))
    return caps, np.append(0.0, means[1:])


def _month(drift: float, volatility: float) -> tuple[float, float, float]:
    """Return the standard deviation of a month's log return, and the ends of its returns' grid."""
    spread = max(volatility, _LEAST_VOLATILITY) * math.sqrt(MONTH)
    middle = drift * MONTH - spread**2 / 2
    return spread, math.expm1(middle - _REACH * spread), math.expm1(middle + _REACH * spread)


def _convolved(drift: float, volatility: float, caps: Floats) -> Floats:
    spread, lowest, highest = _month(drift, volatility)
    grid, step = np.linspace(lowest, highest, 2 * _REACH * _POINTS + 1, retstep=True)
    forward, binding = np.exp([drift * MONTH]), np.clip(caps, lowest, highest)[:, None]
    # The second differences of a call's price are probabilities that keep the mean.
    calls = np.maximum(_call(forward, 1 + grid, spread) - _call(forward, 1 + binding, spread), 0)
    beyond = np.pad(-np.diff(calls) / step, ((0, 0), (1, 1)), constant_values=((0, 0), (1, 0)))
    month = -np.diff(beyond)
    fourth = np.square(np.square(np.fft.rfft(month, _CIRCLE)))
    year = np.fft.irfft(fourth * fourth * fourth, _CIRCLE)
    first = np.rint(12 * month @ np.arange(len(grid)))[:, None] - _CIRCLE // 2
    sums = 12 * lowest + step * (first + (np.arange(_CIRCLE) - first) % _CIRCLE)
    # The grid adds a variance of step² / 6 to each month, which would count at the payoff's kink.
    means = (year * (np.maximum(sums, 0) - np.maximum(step - np.abs(sums), 0))).sum(axis=1)
    return np.where(caps <= lowest, 12 * np.maximum(caps, 0), np.maximum(means, 0))


def _call(forward: Floats, strike: Floats, spread: float) -> Floats:
    """Return a call's undiscounted price by Black's formula."""
    # Imported here, so that `check` loads without SciPy.
    from scipy.special import ndtr

    upper = np.log(forward / strike) / spread + spread / 2
    return np.asarray(forward * ndtr(upper) - strike * ndtr(upper - spread))
