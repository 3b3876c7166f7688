"""The compiled roll. `roll.py` defines it, and property tests hold the two together.

The kernels are serial and release the GIL, so that batches run side by side in threads. They
take all contracts that share their pots, and roll each over a tile while it is in the cache.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numba import njit

from engine.arrays import LANES, Floats, Integers, Records
from engine.contracts.roll import Pots
from engine.contracts.schedule import Schedule


@dataclass(frozen=True)
class Rolled:
    """`accounts` is `[year asked for, path]`; `split` is a hybrid's mean share of each pot."""

    accounts: Floats
    split: Floats


def roll_tiled(
    schedules: Sequence[Schedule], years: Sequence[Sequence[int]], pots: Pots, paths: int
) -> list[Rolled]:
    """Roll contracts of one kind over tiled pots, keeping the accounts at the ends of `years`."""
    kind = schedules[0].contract.kind
    months = np.concatenate([schedule.months.view(np.float64) for schedule in schedules])
    months = months.view(schedules[0].months.dtype)
    starts = np.cumsum([0, *(len(schedule.months) for schedule in schedules)])
    first_rows = np.cumsum([0, *map(len, years)])
    # For each month, the row of `accounts` that its closing value goes to, or -1.
    rows = np.full(len(months), -1)
    kept = [
        start + 12 * year - 1 for start, own in zip(starts, years, strict=False) for year in own
    ]
    rows[kept] = np.arange(len(kept))
    growth = pots.cover if kind == "classic" else pots.free
    accounts = np.empty((len(kept), len(growth) * LANES))
    splits = np.zeros((len(schedules), 3))
    if kind == "hybrid":
        arrays = pots.cover, pots.protected, pots.free
        _roll_hybrids(months, starts, rows, *arrays, pots.floor, paths, accounts, splits)
    else:
        _roll_one_pot(months, starts, rows, growth, kind == "classic", accounts)
    return [
        Rolled(accounts[first:last, :paths], split)
        for first, last, split in zip(first_rows, first_rows[1:], splits, strict=False)
    ]


@njit(cache=True, nogil=True, inline="always")
def _pay_in(
    account: float,
    lowest: float,
    deposit: float,
    death_rate: float,
    multiple: float,
    floor: float,
    sum_at_risk: float,
) -> float:
    account = max(account + deposit, lowest)
    if death_rate == 0:
        return account
    at_risk = max(max(multiple * account, floor) - account, 0.0) + sum_at_risk
    return max(account - death_rate * at_risk, lowest)


@njit(cache=True, nogil=True, fastmath={"contract"})
def _roll_one_pot(
    months: Records, starts: Integers, rows: Integers, growth: Floats, classic: bool, out: Floats
) -> None:
    lowest = -np.inf if classic else 0.0
    account = np.empty(LANES)
    for tile in range(len(growth)):
        for contract in range(len(starts) - 1):
            account[:] = 0.0
            for index in range(starts[contract], starts[contract + 1]):
                month, elapsed = months[index], index - starts[contract]
                step = elapsed // 12 if classic else elapsed
                kept = month.cover_kept if classic else month.fund_kept
                deposit, rate, at_risk = month.deposit, month.death_rate, month.sum_at_risk
                multiple, floor = month.death_multiple, month.death_floor
                for lane in range(LANES):
                    value = _pay_in(account[lane], lowest, deposit, rate, multiple, floor, at_risk)
                    account[lane] = value * growth[tile, step, lane] * kept
                if rows[index] >= 0:
                    for lane in range(LANES):
                        out[rows[index], tile * LANES + lane] = account[lane]


@njit(cache=True, nogil=True, fastmath={"contract"}, error_model="numpy")
def _roll_hybrids(
    months: Records,
    starts: Integers,
    rows: Integers,
    cover_growth: Floats,
    protected_growth: Floats,
    free_growth: Floats,
    fund_floor: float,
    paths: int,
    out: Floats,
    splits: Floats,
) -> None:
    # The account and the three pots' sums of balances share one array, so that the compiler
    # knows that they do not overlap.
    state = np.empty(4 * LANES)
    for tile in range(len(free_growth)):
        for contract in range(len(starts) - 1):
            state[:] = 0.0
            for index in range(starts[contract], starts[contract + 1]):
                month, step = months[index], index - starts[contract]
                year, required = step // 12, month.required
                deposit, rate = month.deposit, month.death_rate
                multiple, floor = month.death_multiple, month.death_floor
                cover_kept, fund_kept = month.cover_kept, month.fund_kept
                worst = fund_floor * fund_kept
                leverage = 1 / (month.cover_floor - worst)
                most_protected = required / worst if worst > 0 else np.inf
                for lane in range(LANES):
                    value = _pay_in(state[lane], 0.0, deposit, rate, multiple, floor, 0.0)
                    cover = min(max((required - worst * value) * leverage, 0.0), value)
                    protected = min(value - cover, most_protected)
                    free = value - cover - protected
                    in_funds = protected * protected_growth[tile, step, lane]
                    in_funds += free * free_growth[tile, step, lane]
                    in_cover = cover * cover_growth[tile, year, lane]
                    state[lane] = in_cover * cover_kept + in_funds * fund_kept
                    state[LANES + lane] += cover
                    state[2 * LANES + lane] += protected
                    state[3 * LANES + lane] += free
                if rows[index] >= 0:
                    for lane in range(LANES):
                        out[rows[index], tile * LANES + lane] = state[lane]
            _add_shares(state, min(LANES, paths - tile * LANES), splits[contract])
    for contract in range(len(splits)):
        total = splits[contract, 0] + splits[contract, 1] + splits[contract, 2]
        for pot in range(3):
            splits[contract, pot] = splits[contract, pot] / total if total > 0 else pot == 0


@njit(cache=True, nogil=True, error_model="numpy")
def _add_shares(state: Floats, lanes: int, split: Floats) -> None:
    for lane in range(lanes):
        total = state[LANES + lane] + state[2 * LANES + lane] + state[3 * LANES + lane]
        if total > 0:
            for pot in range(3):
                split[pot] += state[(pot + 1) * LANES + lane] / total
