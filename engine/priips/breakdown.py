"""Shows in sums of money how the premiums become the moderate payout at maturity."""

from typing import NamedTuple

import numpy as np

from engine.contracts.steady import FixedMixRoll, SteadyRoll


class Breakdown(NamedTuple):
    """Where the premiums go, at the constant return `j`.

    The `costs`, by kind, add up to the KID's total costs. `earned` includes what survivors inherit.
    The `risk_premiums` are those at their best estimate.
    """

    j: float
    premiums: float
    tax: float
    earned: float
    costs: dict[str, float]
    risk_premiums: float
    account: float


def breakdown_of(steady: SteadyRoll, j: float) -> Breakdown:
    schedule = steady.schedule
    values = steady.values(np.array([j]), range(1, schedule.contract.term + 1))
    account, total = float(values.account[0, 0, -1]), float(values.costs[0, 0, -1])
    charged, fair = schedule["risk_rate"][::12], schedule["fair_risk_rate"][::12]
    by_year = np.diff(values.risk_premiums[0, 0], prepend=0)
    risk = float((by_year * fair / np.where(charged > 0, charged, 1)).sum())
    # An account that is used up cannot pay all of its entry costs.
    costs = {"entry": min(float(schedule["entry_cost"].sum()), total)}
    if isinstance(steady, FixedMixRoll):
        costs |= {kind: steady.lost_growth(j, kind) for kind in ("transaction", "performance")}
    rest = "management" if len(costs) > 1 else "other"
    costs = {"entry": costs["entry"], rest: total - sum(costs.values())} | costs
    gross, net = (float(schedule[name].sum()) for name in ("premium", "net_premium"))
    return Breakdown(j, gross, gross - net, account + total + risk - net, costs, risk, account)
