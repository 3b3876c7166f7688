"""The demo's price histories. They are drawn at random, and say so in their first line."""

from pathlib import Path

import numpy as np

from data.prices.rows import MADE_UP
from engine.arrays import Floats

_TITLE = f"# These prices are {MADE_UP} for the priipflow demo. They are of no real fund or index."
_DAYS_PER_YEAR = 261
# Volatility wanders about its level: by this much, and with this memory from day to day.
_WANDER, _MEMORY = 0.25, 0.98


def write_demo_prices(folder: Path) -> None:
    """Write the histories of an old fund, a young one, a bond index and the German funds.

    They are the same on every call.
    """
    days = np.arange("1995-12-29", "2026-01-01", dtype="datetime64[D]")
    days = days[np.is_busday(days)]
    # NumPy promises never to change this generator's numbers.
    generator = np.random.RandomState(2025)
    world = _returns(generator, len(days), 0.065, 0.145)
    histories = {
        "made_up_world": (world, "1995-12-29"),
        "made_up_young": (1.1 * world + _returns(generator, len(days), -0.01, 0.05), "2022-07-01"),
        "made_up_bonds": (_returns(generator, len(days), 0.03, 0.045), "2015-12-31"),
    }
    bonds = histories["made_up_bonds"][0]
    growth = 1.3 * world + _returns(generator, len(days), -0.02, 0.12)
    german = {"world": world, "growth": growth, "balanced": (world + bonds) / 2, "bonds": bonds}
    histories |= {name: (returns, "2015-12-01") for name, returns in german.items()}
    folder.mkdir(parents=True, exist_ok=True)
    for name, (returns, start) in histories.items():
        kept = days >= np.datetime64(start)
        logs = np.cumsum(returns[kept])
        prices = 100 * np.exp(logs - logs[0])
        rows = [f"{day},{price:.4f}" for day, price in zip(days[kept], prices, strict=True)]
        text = "\n".join([_TITLE, "date,price", *rows, ""])
        (folder / f"{name}.csv").write_text(text, encoding="utf-8", newline="\n")


def _returns(
    generator: np.random.RandomState, count: int, drift: float, volatility: float
) -> Floats:
    """Return daily log returns with calm and restless stretches, and exactly this yearly drift."""
    fading = _MEMORY ** np.arange(300) * _WANDER * np.sqrt(1 - _MEMORY**2)
    mood = np.convolve(generator.standard_normal(count + len(fading) - 1), fading, mode="valid")
    shocks = np.exp(mood) * generator.standard_normal(count)
    standard = (shocks - shocks.mean()) / shocks.std()
    return np.asarray(drift / _DAYS_PER_YEAR + standard * volatility / np.sqrt(_DAYS_PER_YEAR))
