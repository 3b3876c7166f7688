"""Paths of historical returns, drawn with replacement."""

import math
import threading
from weakref import WeakValueDictionary

import numpy as np

from engine.arrays import LANES, MONTH, Floats, tile_count
from engine.priips.sample import Sample

# Keeps these random streams apart from those of the capital market model.
_STREAM = 3
_TILES_AT_ONCE = 8


class Bootstrap:
    """Draws paths from one sample of returns.

    A path's draws depend on the seed and the year alone, so more years change no earlier one.
    """

    def __init__(self, sample: Sample, paths: int, seed: int) -> None:
        self.paths, self._seed = paths, seed
        self._centred = sample.returns - sample.moments.mean
        self._periods = round(sample.periods_per_year)
        # Both are for a year.
        self.volatility = sample.moments.volatility * math.sqrt(self._periods)
        self.observed_drift = sample.moments.mean * self._periods
        self._lock = threading.Lock()
        self._deviations = np.empty((tile_count(paths), 0, LANES))
        self._growth: dict[tuple[float, float], Floats] = {}

    def growth(self, years: int, drift: float, volatility: float) -> Floats:
        """Return tiled monthly factors for at least `years`.

        Their yearly log returns have a mean of drift - volatility²/2.
        """
        with self._lock:
            known = self._growth.get((drift, volatility))
            if known is None or known.shape[1] < 12 * years:
                scale = volatility / self.volatility if self.volatility else 0.0
                logs = scale * self._drawn(years) + (drift - volatility**2 / 2) * MONTH
                known = self._growth[drift, volatility] = np.exp(logs, out=logs)
            return known

    def _drawn(self, years: int) -> Floats:
        missing = range(self._deviations.shape[1] // 12, years)
        if missing:
            self._deviations = np.concatenate([self._deviations, *map(self._year, missing)], axis=1)
        return self._deviations[:, : 12 * years]

    def _year(self, year: int) -> Floats:
        """Return each month's sum of draws, less their mean, tiled."""
        generator = np.random.Generator(np.random.SFC64([self._seed, year, _STREAM]))
        edges = np.arange(13) * self._periods // 12
        filled = np.nonzero(np.diff(edges))[0]
        sums = np.zeros((tile_count(self.paths), LANES, 12))
        for first in range(0, len(sums), _TILES_AT_ONCE):
            block = sums[first : first + _TILES_AT_ONCE]
            drawn = generator.integers(len(self._centred), size=(*block.shape[:2], self._periods))
            block[..., filled] = np.add.reduceat(self._centred[drawn], edges[filled], axis=2)
        return np.ascontiguousarray(sums.transpose(0, 2, 1))


# A bootstrap takes about 3 MB for each year of 10,000 paths, and cases come ordered by fund. So
# each thread holds on to its last one: a cache of fixed size would thrash under many workers.
_in_use: WeakValueDictionary[tuple[str, int, int], Bootstrap] = WeakValueDictionary()
_in_use_lock, _thread = threading.Lock(), threading.local()


def bootstrap_of(sample: Sample, paths: int, seed: int) -> Bootstrap:
    with _in_use_lock:
        key = sample.fingerprint, paths, seed
        _thread.last = found = _in_use.get(key) or Bootstrap(sample, paths, seed)
        _in_use[key] = found
    return found
