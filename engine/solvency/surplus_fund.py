"""The surplus fund: the part of today's free bonus reserve that becomes profit sharing.

It follows the FMA's guide of 2016. Arrays are `[year, path]`, at the ends of the years.
"""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats

LOSS_YEARS_TO_EMERGENCY = 3


@dataclass(frozen=True)
class Reserves:
    """Today's free bonus reserve (freie RfP), interest reserve (ZZR) and net hidden reserves."""

    free: float = 0.0
    interest: float = 0.0
    hidden: float = 0.0


def shared_from_reserve(reserves: Reserves, results: Floats, declared: Floats) -> Floats:
    """Return the profit sharing that today's free reserve pays, which is used before any newer one.

    `results` are the years' results before profit sharing. A loss falls on the interest reserve
    while there is one, and in later years on the hidden reserves. What these leave of the third
    loss in a row is an emergency, in which the free reserve pays for the guarantees.
    """
    free, interest, hidden = (
        np.full(results.shape[1], amount)
        for amount in (reserves.free, reserves.interest, reserves.hidden)
    )
    loss_years, shared = np.zeros(results.shape[1]), np.zeros_like(results)
    for year, result in enumerate(results):
        loss, loss_years = np.maximum(0, -result), np.where(result < 0, loss_years + 1, 0)
        uncovered = np.where(interest > 0, 0, loss)
        interest = np.maximum(0, interest - loss)
        from_hidden = np.minimum(hidden, uncovered)
        hidden = hidden - from_hidden
        emergency = (uncovered - from_hidden) * (loss_years >= LOSS_YEARS_TO_EMERGENCY)
        free = np.maximum(0, free - emergency)
        shared[year] = np.minimum(free, np.maximum(0, declared[year]))
        free = free - shared[year]
    return shared


def surplus_fund(reserves: Reserves, results: Floats, declared: Floats, deflators: Floats) -> float:
    """Return the amount that is taken out of the best estimate, and counts as own funds."""
    return float((shared_from_reserve(reserves, results, declared) * deflators).sum(axis=0).mean())
