"""What is suspicious in a price history: gaps, stale stretches, spikes and jumps."""

import math

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats
from engine.findings import Finding, Severity
from engine.market.prices import PriceSeries
from engine.phrases import first_few
from engine.priips.sample import DAILY, usual_spacing

Flags = NDArray[np.bool_]

# Days beyond the usual spacing that weekends and holidays explain.
GAP_MARGIN = 6
STALE_RETURNS_DAILY, STALE_RETURNS_OTHERWISE = 5, 3
# A move is suspicious above both of these: in usual moves, and as a log return.
JUMP_MULTIPLE, SMALLEST_JUMP = 15, 0.05
# Moves beyond this are a split, a change of units or a slip far more often than a market.
IMPLAUSIBLE_MOVE = math.log(1.45)
# A spike is undone by the next price, to within this share of itself.
SPIKE_REST = 0.25
# Some funds are also valued on each month's last day, which is 1.3 % of their prices.
WEEKEND_SHARE = 0.02
_LISTED = 5


def listed(items: list[str]) -> str:
    return first_few(items, _LISTED, "; ")


def screened(series: PriceSeries) -> tuple[PriceSeries, list[Finding]]:
    """Return the history without single implausible prices, and findings on all that is odd."""
    if len(series) < 3:
        return series, []
    spikes = _spikes(series.log_returns)
    left_out = [f"{series.prices[at]:g} on {series.days[at]}" for at in np.nonzero(spikes)[0]]
    series = series.part(~spikes)
    returns, jumps = series.log_returns, _jumps(series.log_returns)
    huge = np.abs(returns) > IMPLAUSIBLE_MOVE

    def moves(which: Flags) -> list[str]:
        found = np.nonzero(which)[0]
        return [f"{math.expm1(returns[at]):+.1%} on {series.days[at + 1]}" for at in found]

    reports: list[tuple[Severity, str, str, list[str]]] = [
        ("warning", "spike", "single prices far from both neighbours are left out", left_out),
        ("error", "break", "jumps like a split or a change of units are kept", moves(jumps & huge)),
        ("warning", "jump", "suspicious jumps are kept", moves(jumps & ~huge)),
        ("warning", "gap", "there are gaps", _gaps(series)),
        ("warning", "stale", "the price is stale", _stale_stretches(series)),
        ("warning", "weekend", "trading days fall on weekends; check the dates", _weekends(series)),
    ]
    return series, [
        Finding(severity, f"price_{code}", f"{series.name}: {text}: {listed(items)}.")
        for severity, code, text, items in reports
        if items
    ]


def _jumps(returns: Floats) -> Flags:
    moves = np.abs(returns[returns != 0])
    # The median move, as a standard deviation, is not led astray by the jumps themselves.
    usual = 1.4826 * float(np.median(moves)) if len(moves) > 2 else 0.0
    limit = min(max(JUMP_MULTIPLE * usual, SMALLEST_JUMP), max(IMPLAUSIBLE_MOVE, 5 * usual))
    return np.asarray(np.abs(returns) > limit)


def _spikes(returns: Floats) -> Flags:
    """Return whether each price alone is off. The first and the last lack a neighbour to tell."""
    jumps = _jumps(returns)
    undone = np.abs(returns[:-1] + returns[1:]) < SPIKE_REST * np.abs(returns[:-1])
    spikes = np.pad(jumps[:-1] & jumps[1:] & undone, 1)
    # A sound price between two spikes looks like one itself.
    for at in np.nonzero(spikes)[0]:
        spikes[at] = not spikes[at - 1]
    return spikes


def _gaps(series: PriceSeries) -> list[str]:
    spacing, usual = np.diff(series.days).astype(float), usual_spacing(series)
    found = np.nonzero(spacing > np.maximum(usual + GAP_MARGIN, 1.5 * usual))[0]
    return [f"{series.days[at]} to {series.days[at + 1]}" for at in found]


def _weekends(series: PriceSeries) -> list[str]:
    """Return the weekend days among daily prices. A week or a month may end on any day."""
    days = series.days[1:][usual_spacing(series) <= DAILY.widest_spacing]
    found = days[~np.is_busday(days)]
    return list(map(str, found)) if len(found) > max(2, WEEKEND_SHARE * len(days)) else []


def _stale_stretches(series: PriceSeries) -> list[str]:
    unchanged = np.pad(np.diff(series.prices) == 0, 1)
    starts, ends = np.nonzero(np.diff(unchanged))[0].reshape(-1, 2).T
    daily = usual_spacing(series)[starts] <= DAILY.widest_spacing
    long = ends - starts >= np.where(daily, STALE_RETURNS_DAILY, STALE_RETURNS_OTHERWISE)
    stretches = zip(series.days[starts[long]], series.days[ends[long]], strict=True)
    return [f"{start} to {end}" for start, end in stretches]
