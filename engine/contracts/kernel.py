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

# The slope and the intercept of one line, and then of another.
Lines = tuple[float, float, float, float]


@dataclass(frozen=True)
class Rolled:
    """`accounts` is `[year asked for, path]`.

    `shares` is `[pot, path]`: each pot's share of the sum of a path's monthly balances, or 0 where
    it never has any. It has no paths where the contract has one pot.
    """

    accounts: Floats
    shares: Floats

    @property
    def split(self) -> Floats:
        """The mean shares. A contract that never has a balance counts as in the cover fund."""
        sums = self.shares.sum(axis=1)
        return np.asarray(sums / sums.sum() if sums.any() else np.eye(len(sums))[0])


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
    accounts = np.empty((len(kept), len(growth) * LANES))
    shares = np.empty((len(schedules), 3, accounts.shape[1] * (with_split and kind == "hybrid")))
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
        _roll_hybrids(*common, pots.cover, *funds, shares)
    else:
        _roll_one_pot(*common, growth, kind == "classic")
    first_rows = np.cumsum([0, *map(len, years)])
    return [
        Rolled(accounts[first:last, :paths], own[:, :paths])
        for first, last, own in zip(first_rows, first_rows[1:], shares, strict=False)
    ]


@njit(cache=True, nogil=True, inline="always")
def _funded_lines(month: Records, kept: float) -> Lines:
    """Steps 1 to 3 for an account that is floored at 0, times `kept`, as two straight lines.

    The death benefit is the larger of a multiple of the account and a fixed amount, so what the
    risk premium leaves is the smaller of two linear functions. That halves the work on a path.
    """
    rate, deposit = month["death_rate"], month["deposit"]
    first = max(0.0, 1 - rate * max(0.0, month["death_multiple"] - 1)) * kept
    second = (1 + rate) * kept
    fixed = rate * max(0.0, month["death_floor"]) * kept
    return first, first * deposit, second, second * deposit - fixed


@njit(cache=True, nogil=True, inline="always")
def _funded(account: float, lines: Lines) -> float:
    return max(min(lines[0] * account + lines[1], lines[2] * account + lines[3]), 0.0)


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
    for tile in range(len(growth)):
        for contract in range(len(starts) - 1):
            state[:LANES] = 0.0
            for index in range(starts[contract], starts[contract + 1]):
                month, step = months[index], index - starts[contract]
                if classic:
                    deposit, rate, kept = month.deposit, month.death_rate, month.cover_kept
                    multiple, floor, fixed = (
                        month.death_multiple,
                        month.death_floor,
                        month.sum_at_risk,
                    )
                    for lane in range(LANES):
                        value = state[lane] + deposit
                        at_risk = max(max(multiple * value, floor) - value, 0.0) + fixed
                        state[lane] = (
                            (value - rate * at_risk) * growth[tile, step // 12, lane] * kept
                        )
                else:
                    lines = _funded_lines(month, month.fund_kept)
                    for lane in range(LANES):
                        state[lane] = _funded(state[lane], lines) * growth[tile, step, lane]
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
    shares: Floats,
) -> None:
    with_split = shares.size > 0
    for tile in range(len(free_growth)):
        for contract in range(len(starts) - 1):
            state[:] = 0.0
            for index in range(starts[contract], starts[contract + 1]):
                month, step = months[index], index - starts[contract]
                deposit = month.deposit
                # In a loop of its own: inside the other, it is computed even where it is not due.
                if month.death_rate > 0:
                    lines = _funded_lines(month, 1.0)
                    for lane in range(LANES):
                        state[lane] = _funded(state[lane], lines)
                    deposit = 0.0
                year, cover_kept, fund_kept = step // 12, month.cover_kept, month.fund_kept
                required, worst = month.required, fund_floor * fund_kept
                leverage = 1 / (month.cover_floor - worst)
                most_cover, cover_slope = required * leverage, worst * leverage
                most_protected = required / worst if worst > 0 else np.inf
                for lane in range(LANES):
                    value = max(state[lane] + deposit, 0.0)
                    cover = min(max(most_cover - cover_slope * value, 0.0), value)
                    protected = min(value - cover, most_protected)
                    free = value - cover - protected
                    in_funds = protected * protected_growth[tile, step, lane]
                    in_funds += free * free_growth[tile, step, lane]
                    in_cover = cover * cover_growth[tile, year, lane]
                    state[lane] = in_cover * cover_kept + in_funds * fund_kept
                    if with_split:
                        state[LANES + lane] += cover
                        state[2 * LANES + lane] += protected
                        state[3 * LANES + lane] += free
                if rows[index] >= 0:
                    for lane in range(LANES):
                        out[rows[index], tile * LANES + lane] = state[lane]
            for lane in range(LANES if with_split else 0):
                total = state[LANES + lane] + state[2 * LANES + lane] + state[3 * LANES + lane]
                for pot in range(3):
                    share = state[(pot + 1) * LANES + lane] / total if total > 0 else 0.0
                    shares[contract, pot, tile * LANES + lane] = share
