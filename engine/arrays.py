"""Array types, and the tiled layout in which paths are held.

A tiled array is indexed `[tile, time, lane]`, and path `p` is lane `p % LANES` of tile
`p // LANES`. One tile's whole history fits a core's cache, so many contracts can be rolled over
it before the next is fetched.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

MONTH = 1 / 12
# Figures agree within this, absolutely or relatively, across machines.
TOLERANCE = 1e-9
# Each tile has a random stream of its own, so another width would give other figures.
LANES = 128


def tile_count(paths: int) -> int:
    return -(-paths // LANES)


def aligned_zeros(*shape: int) -> Floats:
    """Return an array of zeros that starts on a cache line.

    NumPy's own arrays do not, and then every vector load reads two lines.
    """
    size = math.prod(shape)
    spare = np.zeros(size + 8)
    start = -spare.ctypes.data % 64 // 8
    return spare[start : start + size].reshape(shape)


def tiled(by_time: Floats) -> Floats:
    """Turn `[time, path]` into `[tile, time, lane]`. Spare lanes repeat the last path."""
    steps, paths = by_time.shape
    padded = np.pad(by_time, ((0, 0), (0, -paths % LANES)), mode="edge")
    return np.ascontiguousarray(padded.reshape(steps, -1, LANES).transpose(1, 0, 2))


def untiled(by_tile: Floats, paths: int) -> Floats:
    """Turn `[tile, time, lane]` into `[time, path]`."""
    return by_tile.transpose(1, 0, 2).reshape(by_tile.shape[1], -1)[:, :paths]


def by_year(values: Sequence[float], years: int) -> Floats:
    """Return one value for each policy year. The last value given continues."""
    return np.asarray(values, dtype=float)[np.minimum(np.arange(years), len(values) - 1)]
