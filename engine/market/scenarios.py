"""Draws the paths, stepping the rate model exactly from month to month."""

import numpy as np

from engine.arrays import LANES, MONTH, Floats, tile_count, tiled, untiled
from engine.compiling import compiled
from engine.findings import ModelError
from engine.market.model import MarketModel, Paths, PublishedPaths
from engine.market.rates import decay, lower_root

DAYS_A_MONTH = 21
DAY_NAMES = tuple(f"day_{number}" for number in range(1, DAYS_A_MONTH + 1))
# This holds the days of 10,000 paths over 20 years.
_KEPT_BYTES = 256 * 2**20


class DailyNormals:
    """The further standard normals of each month's days. They depend on seed, path and month alone.

    They are five times as many as all other random numbers. So they are drawn tile by tile, in
    single precision, and only the first tiles are kept.
    """

    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._kept: dict[int, dict[str, Floats]] = {}

    def of_tile(self, tile: int, months: int) -> dict[str, Floats]:
        """Return each day's normals and their `day_mean`, tiled, for at least so many months."""
        if (kept := self._kept.get(tile)) and kept["day_mean"].shape[1] >= months:
            return kept
        random = np.random.Generator(np.random.SFC64([self._seed, tile, DAYS_A_MONTH]))
        drawn = random.standard_normal((months, DAYS_A_MONTH, LANES), dtype=np.float32)
        by_day = np.ascontiguousarray(drawn.transpose(1, 0, 2))[:, None]
        days = dict(zip(DAY_NAMES, by_day, strict=True), day_mean=by_day.mean(axis=0, dtype=float))
        if (tile + 1) * (by_day.nbytes + days["day_mean"].nbytes) <= _KEPT_BYTES:
            self._kept[tile] = days
        return days


def draw_paths(model: MarketModel, months: int) -> Paths:
    """Return the model's paths. Their random numbers depend on seed, path and month alone."""
    if model.given_paths:
        return _without_drift(model, model.given_paths, months)
    tiles, rates = tile_count(model.paths), model.rates
    x, y = np.zeros((tiles, months + 1, LANES)), np.zeros((tiles, months + 1, LANES))
    integral, z = np.empty((tiles, months, LANES)), np.empty((tiles, months, LANES))
    root = lower_root(rates.covariance(MONTH))
    memory = np.exp(-MONTH * np.array([rates.a, rates.b]))
    weights = np.array([decay(rates.a, MONTH), decay(rates.b, MONTH)])
    normals = np.empty((months, 4, LANES))
    for tile in range(tiles):
        np.random.Generator(np.random.SFC64([model.seed, tile])).standard_normal(out=normals)
        _step(normals, root, memory, weights, x[tile], y[tile], integral[tile])
        z[tile] = normals[:, 3]
    return Paths(x, y, integral, z)


@compiled()
def _step(
    normals: Floats,
    root: Floats,
    memory: Floats,
    weights: Floats,
    x: Floats,
    y: Floats,
    integral: Floats,
) -> None:
    for month in range(len(normals)):
        for lane in range(LANES):
            first, second = normals[month, 0, lane], normals[month, 1, lane]
            old_x, old_y = x[month, lane], y[month, lane]
            x[month + 1, lane] = memory[0] * old_x + root[0, 0] * first
            y[month + 1, lane] = memory[1] * old_y + root[1, 0] * first + root[1, 1] * second
            noise = root[2, 0] * first + root[2, 1] * second + root[2, 2] * normals[month, 2, lane]
            integral[month, lane] = weights[0] * old_x + weights[1] * old_y + noise


def published(model: MarketModel, paths: Paths) -> PublishedPaths:
    m_x, m_y, _ = model.rates.premia(paths.months)
    return PublishedPaths(
        x=(untiled(paths.x, model.paths) + m_x[:, None])[1:],
        y=(untiled(paths.y, model.paths) + m_y[:, None])[1:],
        cash=untiled(paths.integral, model.paths) + model.cash_drift(paths.months)[:, None],
        z=untiled(paths.z, model.paths),
    )


def _without_drift(model: MarketModel, given: PublishedPaths, months: int) -> Paths:
    if len(given.z) < months:
        raise ModelError(f"the scenario file has {len(given.z)} months, and {months} are needed")
    m_x, m_y, _ = model.rates.premia(months)
    start = np.zeros((1, given.z.shape[1]))
    return Paths(
        x=tiled(np.vstack([start, given.x[:months]]) - m_x[:, None]),
        y=tiled(np.vstack([start, given.y[:months]]) - m_y[:, None]),
        integral=tiled(given.cash[:months] - model.cash_drift(months)[:, None]),
        z=tiled(given.z[:months]),
    )
