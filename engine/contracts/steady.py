"""The steady roll: every pot earns one constant return j before its own costs (DAV 4.3.2).

It gives the earlier holding periods and all cost figures, and runs about a hundred times for a
case, so it is compiled together with its solver.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numba import njit

from engine.arrays import MONTH, Floats, Integers, Records
from engine.contracts.schedule import Schedule
from engine.market.cover_fund import Crediting
from engine.market.funds import FundCosts

# Kinds of cost that a roll can leave out. MANAGEMENT is every cost that is none of the others.
ENTRY, TRANSACTION, PERFORMANCE, MANAGEMENT, RISK_PREMIUM = 1, 2, 4, 8, 16
ALL_COSTS = ENTRY | TRANSACTION | PERFORMANCE | MANAGEMENT
LOWEST_RETURN, HIGHEST_RETURN = -0.999999, 100.0


class SteadyValues(NamedTuple):
    """Each is `[roll, year asked for]`. The last two are sums up to that year."""

    accounts: Floats
    costs: Floats
    risk_premiums: Floats


class SteadyRoll(Protocol):
    def solve(self, accounts: Floats, year: int) -> Floats:
        """The j that gives each account after `year`; NaN where none does.

        For a floored account of 0, the highest such j.
        """

    def values(self, returns: Floats, years: Sequence[int], without: Integers) -> SteadyValues: ...

    def neutral_return(self) -> float:
        """The j at which the first month's growth leaves the account unchanged."""


class Mix(NamedTuple):
    """The pots' shares and their yearly costs."""

    cover: float
    cover_management: float
    cover_transaction: float
    owner_share: float
    participation: float
    protected: float
    protected_management: float
    protected_transaction: float
    protected_performance: float
    free: float
    free_management: float
    free_transaction: float
    free_performance: float


def mix_of(
    split: Sequence[float], crediting: Crediting | None, protected: FundCosts, free: FundCosts
) -> Mix:
    cover = (0.0, 0.0, 0.0, 1.0)
    if crediting:
        costs = crediting.management_cost, crediting.transaction_cost
        cover = (*costs, crediting.owner_share, crediting.participation)
    values = (
        *(split[0], *cover),
        *(split[1], protected.management, protected.transaction, protected.performance),
        *(split[2], free.management, free.transaction, free.performance),
    )
    return Mix(*map(float, values))


class FixedMixRoll:
    def __init__(self, schedule: Schedule, mix: Mix) -> None:
        self._months, self._lowest = schedule.months, schedule.contract.lowest_account
        self._mix = mix

    def solve(self, accounts: Floats, year: int) -> Floats:
        return _solve_each(self._months[: 12 * year], self._lowest, self._mix, accounts)

    def values(self, returns: Floats, years: Sequence[int], without: Integers) -> SteadyValues:
        ends = 12 * np.array(years)
        return SteadyValues(*_values(self._months, self._lowest, self._mix, returns, without, ends))

    def neutral_return(self) -> float:
        return _neutral_return(self._months, self._mix)


@njit(cache=True, nogil=True)
def _fund_cost(management: float, transaction: float, performance: float, without: int) -> float:
    cost = 0.0 if without & MANAGEMENT else management
    cost += 0.0 if without & TRANSACTION else transaction
    return cost + (0.0 if without & PERFORMANCE else performance)


@njit(cache=True, nogil=True)
def monthly_growth(month: Records, mix: Mix, j: float, without: int) -> float:
    cover_cost = _fund_cost(mix.cover_management, mix.cover_transaction, 0.0, without)
    cover_kept = fund_kept = 1.0
    if not without & MANAGEMENT:
        # What the insurer keeps stays as it is with all costs, whichever other kind is left out.
        surplus = j - mix.cover_management - mix.cover_transaction - month["guaranteed_rate"]
        cover_cost += mix.owner_share + (1 - mix.participation) * max(0.0, float(surplus))
        cover_kept, fund_kept = float(month["cover_kept"]), float(month["fund_kept"])
    protected_cost = _fund_cost(
        mix.protected_management, mix.protected_transaction, mix.protected_performance, without
    )
    free_cost = _fund_cost(mix.free_management, mix.free_transaction, mix.free_performance, without)
    in_funds = mix.protected * math.exp(-protected_cost * MONTH)
    in_funds += mix.free * math.exp(-free_cost * MONTH)
    in_cover = mix.cover * max(0.0, 1 + j - cover_cost) ** MONTH
    return float(in_cover * cover_kept + in_funds * (1 + j) ** MONTH * fund_kept)


@njit(cache=True, nogil=True)
def monthly_growth_each(month: Records, mix: Mix, returns: Floats, without: int) -> Floats:
    return np.array([monthly_growth(month, mix, j, without) for j in returns])


@njit(cache=True, nogil=True, inline="always")
def _growth_changes(months: Records, index: int) -> bool:
    if index % 12:
        return False
    now, before = months[index], months[index - 1]
    return bool(
        index == 0
        or now.cover_kept != before.cover_kept
        or now.fund_kept != before.fund_kept
        or now.guaranteed_rate != before.guaranteed_rate
    )


@njit(cache=True, nogil=True)
def _roll(
    months: Records, lowest: float, mix: Mix, j: float, without: int, ends: Integers, out: Floats
) -> float:
    """The final account. `out[:, k]` gets account, costs and risk premiums at month `ends[k]`."""
    account = costs = risk_premiums = growth = 0.0
    cost_free_growth, column = (1 + j) ** MONTH, 0
    for index in range(len(months)):
        month = months[index]
        if _growth_changes(months, index):
            growth = monthly_growth(month, mix, j, without)
        due = 0.0 if without & ENTRY else month.entry_cost
        due += 0.0 if without & MANAGEMENT else month.premium_cost + month.charges
        charged = max(account + (month.net_premium - due), lowest)
        costs += account + month.net_premium - charged
        account = charged
        if month.death_rate > 0 and not without & RISK_PREMIUM:
            rate = month.fair_death_rate if without & MANAGEMENT else month.death_rate
            benefit = max(month.death_multiple * charged, month.death_floor)
            at_risk = max(0.0, benefit - charged) + month.sum_at_risk
            account = max(charged - rate * at_risk, lowest)
            risk_premiums += charged - account
            if rate > month.fair_death_rate:
                costs += (charged - account) * (1 - month.fair_death_rate / rate)
        costs += account * (cost_free_growth - growth)
        account *= growth
        if column < len(ends) and index + 1 == ends[column]:
            out[0, column], out[1, column], out[2, column] = account, costs, risk_premiums
            column += 1
    return account


# Too short to release the GIL for: getting it back would take longer.
@njit(cache=True)
def _values(
    months: Records, lowest: float, mix: Mix, returns: Floats, without: Integers, ends: Integers
) -> Floats:
    out = np.empty((3, len(returns), len(ends)))
    for row in range(len(returns)):
        _roll(months[: ends[-1]], lowest, mix, returns[row], without[row], ends, out[:, row])
    return out


@njit(cache=True, nogil=True)
def _solve_each(months: Records, lowest: float, mix: Mix, targets: Floats) -> Floats:
    returns = np.empty(len(targets))
    for row in range(len(targets)):
        if row and targets[row] == targets[row - 1]:
            returns[row] = returns[row - 1]
        else:
            returns[row] = _solve(months, lowest, mix, targets[row])
    return returns


@njit(cache=True, nogil=True, error_model="numpy")
def _solve(months: Records, lowest: float, mix: Mix, target: float) -> float:
    no_ends, no_output = np.empty(0, np.int64), np.empty((3, 1, 0))[:, 0]

    def excess(j: float) -> float:
        return _roll(months, lowest, mix, j, 0, no_ends, no_output) - target

    # Search outwards from 0: with a negative account, the value falls again at absurdly high j.
    at_zero = excess(0.0)
    first_direction = -1.0 if at_zero > 0 else 1.0
    for direction in (first_direction, -first_direction):
        near, near_excess, step = 0.0, at_zero, 0.03
        while LOWEST_RETURN < near < HIGHEST_RETURN:
            far = min(max(math.expm1(direction * step), LOWEST_RETURN), HIGHEST_RETURN)
            far_excess = excess(far)
            if (far_excess > 0) != (near_excess > 0):
                # Regula falsi with the Anderson-Björck weight. Where an end is at the floor, the
                # function is flat and tells nothing, so the bracket is halved.
                for _ in range(200):
                    j = far - far_excess * (far - near) / (far_excess - near_excess)
                    if min(near_excess, far_excess) + target == lowest:
                        j = (near + far) / 2
                    new_excess = excess(j)
                    settled = abs(new_excess) <= 1e-13 * abs(target) and target != lowest
                    if settled or abs(far - near) < 1e-13:
                        break
                    if (new_excess > 0) != (far_excess > 0):
                        near, near_excess = far, far_excess
                    elif near_excess + target != lowest:
                        weight = 1 - new_excess / far_excess
                        near_excess *= weight if weight > 0 else 0.5
                    far, far_excess = j, new_excess
                return j
            near, near_excess, step = far, far_excess, 2 * step
    return math.nan


@njit(cache=True)
def _neutral_return(months: Records, mix: Mix) -> float:
    low, high = -0.9, 9.0
    for _ in range(53):
        middle = (low + high) / 2
        if monthly_growth(months[0], mix, middle, 0) > 1:
            high = middle
        else:
            low = middle
    return low
