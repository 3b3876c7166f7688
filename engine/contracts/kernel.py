"""The compiled roll. `roll.py` defines it, and property tests hold the two together.

The kernels are serial and release the GIL, so that batches run side by side in threads. They
take all contracts that share their pots, and roll each over a tile while it is in the cache.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numba import njit

from engine.arrays import LANES, Floats, Integers, Records, aligned_zeros
from engine.contracts.roll import Pots
from engine.contracts.schedule import Schedule

# A month's death rate, multiple of the account, floor of the benefit, and sum at risk.
Death = tuple[float, float, float, float]


@dataclass(frozen=True)
class Rolled:
    """`accounts` is `[year asked for, path]`; `split` is a hybrid's mean share of each pot."""

    accounts: Floats
    split: Floats


def roll_tiled(
    schedules: Sequence[Schedule],
    years: Sequence[Sequence[int]],
    pots: Pots,
    paths: int,
    with_split: bool = True,
) -> list[Rolled]:
    """Roll contracts of one kind over tiled pots, keeping the accounts at the ends of `years`."""
    kind = schedules[0].contract.kind
    months = np.concatenate([schedule.months.view(np.float64) for schedule in schedules])
    starts = np.cumsum([0, *(len(schedule.months) for schedule in schedules)])
    kept = [
        start + 12 * year - 1 for start, own in zip(starts, years, strict=False) for year in own
    ]
    # For each month, the row of `accounts` that its closing value goes to, or -1.
    rows = np.full(starts[-1], -1)
    rows[kept] = np.arange(len(kept))
    growth = pots.cover if kind == "classic" else pots.free
    accounts, splits = np.empty((len(kept), len(growth) * LANES)), np.zeros((len(schedules), 3))
    # The account and the pots' sums of balances share one array, so that the compiler knows that
    # they do not overlap.
    common = (
        months.view(schedules[0].months.dtype),
        starts,
        rows,
        aligned_zeros(4 * LANES),
        accounts,
    )
    if kind == "hybrid":
        funds = pots.protected, pots.free, pots.floor
        _roll_hybrids(*common, pots.cover, *funds, paths if with_split else 0, splits)
    else:
        _roll_one_pot(*common, growth, kind == "classic")
    # A contract that never has a balance counts as being in the cover fund.
    splits[splits.sum(axis=1) == 0, 0] = 1
    splits /= splits.sum(axis=1, keepdims=True)
    first_rows = np.cumsum([0, *map(len, years)])
    return [
        Rolled(accounts[first:last, :paths], split)
        for first, last, split in zip(first_rows, first_rows[1:], splits, strict=False)
    ]


@njit(cache=True, nogil=True, inline="always")
def _pay_in(account: float, lowest: float, deposit: float, death: Death) -> float:
    rate, multiple, floor, sum_at_risk = death
    account = max(account + deposit, lowest)
    at_risk = max(max(multiple * account, floor) - account, 0.0) + sum_at_risk
    return max(account - rate * at_risk, lowest)


@njit(cache=True, nogil=True, fastmath={"contract"})
def _roll_one_pot(
    months: Records,
    starts: Integers,
    rows: Integers,
    state: Floats,
    out: Floats,
    growth: Floats,
    classic: bool,
) -> None:
    lowest = -np.inf if classic else 0.0
    for tile in range(len(growth)):
        for contract in range(len(starts) - 1):
            state[:LANES] = 0.0
            for index in range(starts[contract], starts[contract + 1]):
                month, elapsed = months[index], index - starts[contract]
                step = elapsed // 12 if classic else elapsed
                deposit, kept = month.deposit, month.cover_kept if classic else month.fund_kept
                death = month.death_rate, month.death_multiple, month.death_floor, month.sum_at_risk
                for lane in range(LANES):
                    value = _pay_in(state[lane], lowest, deposit, death)
                    state[lane] = value * growth[tile, step, lane] * kept
                if rows[index] >= 0:
                    for lane in range(LANES):
                        out[rows[index], tile * LANES + lane] = state[lane]


@njit(cache=True, nogil=True, fastmath={"contract"}, error_model="numpy")
def _roll_hybrids(
    months: Records,
    starts: Integers,
    rows: Integers,
    state: Floats,
    out: Floats,
    cover_growth: Floats,
    protected_growth: Floats,
    free_growth: Floats,
    fund_floor: float,
    split_paths: int,
    splits: Floats,
) -> None:
    for tile in range(len(free_growth)):
        for contract in range(len(starts) - 1):
            state[:] = 0.0
            for index in range(starts[contract], starts[contract + 1]):
                month, step = months[index], index - starts[contract]
                deposit = month.deposit
                # In a loop of its own: inside the other, it is computed even where it is not due.
                if month.death_rate > 0:
                    death = month.death_rate, month.death_multiple, month.death_floor, 0.0
                    for lane in range(LANES):
                        state[lane] = _pay_in(state[lane], 0.0, deposit, death)
                    deposit = 0.0
                year, cover_kept, fund_kept = step // 12, month.cover_kept, month.fund_kept
                required, worst = month.required, fund_floor * fund_kept
                leverage = 1 / (month.cover_floor - worst)
                most_protected = required / worst if worst > 0 else np.inf
                for lane in range(LANES):
                    value = max(state[lane] + deposit, 0.0)
                    cover = min(max((required - worst * value) * leverage, 0.0), value)
                    protected = min(value - cover, most_protected)
                    free = value - cover - protected
                    in_funds = protected * protected_growth[tile, step, lane]
                    in_funds += free * free_growth[tile, step, lane]
                    in_cover = cover * cover_growth[tile, year, lane]
                    state[lane] = in_cover * cover_kept + in_funds * fund_kept
                    if split_paths:
                        state[LANES + lane] += cover
                        state[2 * LANES + lane] += protected
                        state[3 * LANES + lane] += free
                if rows[index] >= 0:
                    for lane in range(LANES):
                        out[rows[index], tile * LANES + lane] = state[lane]
            _add_shares(state, min(LANES, split_paths - tile * LANES), splits[contract])


@njit(cache=True, nogil=True, error_model="numpy")
def _add_shares(state: Floats, lanes: int, split: Floats) -> None:
    for lane in range(lanes):
        total = state[LANES + lane] + state[2 * LANES + lane] + state[3 * LANES + lane]
        if total > 0:
            for pot in range(3):
                split[pot] += state[(pot + 1) * LANES + lane] / total
