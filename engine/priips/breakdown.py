"""Shows in sums of money how the premiums become the moderate payout at maturity."""

from typing import NamedTuple

import numpy as np

from engine.contracts.payouts import payouts_of
from engine.contracts.steady import FixedMixRoll, SteadyRoll


class Breakdown(NamedTuple):
    """Where the premiums go, at the constant return `j`.

    The `costs`, by kind, add up to the KID's total costs. `earned` includes what survivors inherit.
    The `risk_premiums` are those at their best estimate. A contract for life is left at the end of
    the term, so its `account` is that after the "exit" costs and a `withheld` bonus.
    """

    j: float
    premiums: float
    tax: float
    earned: float
    costs: dict[str, float]
    risk_premiums: float
    account: float
    withheld: float = 0.0


def breakdown_of(steady: SteadyRoll, j: float) -> Breakdown:
    schedule, contract = steady.schedule, steady.schedule.contract
    term, held = contract.term, steady.schedule.until(contract.term)
    values = steady.under(schedule.on_exit(term)).values(np.array([j]), range(1, term + 1))
    account, total = float(values.account[0, 0, -1]), float(values.costs[0, 0, -1])
    charged, fair = held["risk_rate"][::12], held["fair_risk_rate"][::12]
    by_year = np.diff(values.risk_premiums[0, 0], prepend=0)
    risk = float((by_year * fair / np.where(charged > 0, charged, 1)).sum())
    gross, net = (float(held[name].sum()) for name in ("premium", "net_premium"))
    invested = gross if contract.premiums.tax_is_cost else net
    earned = account + total + risk - invested

    costs = {
        "entry": float(schedule.on_exit(term)["entry_cost"][: 12 * term].sum()) + invested - net
    }
    if isinstance(steady, FixedMixRoll):
        costs |= {kind: steady.lost_growth(j, kind) for kind in ("transaction", "performance")}
    charged_by_formula = steady.charged(j)
    for charge, amount in zip(contract.charges.by_formula, charged_by_formula, strict=True):
        if charge.kind in costs:
            costs[charge.kind] += amount
    # An account that is used up cannot pay all of its entry costs.
    credits = -sum(min(amount, 0.0) for amount in charged_by_formula)
    costs["entry"] = min(costs["entry"], total + credits)
    rest = "management" if len(costs) > 1 else "other"
    costs = {"entry": costs["entry"], rest: total - sum(costs.values())} | costs
    if contract.is_for_life:
        leaving = payouts_of(schedule, (term,)).leaving(np.array([account]))
        costs["exit"] = (leaving["vested"] - leaving["before_top_up"]).item()
        withheld = float(np.sum(leaving["withheld"]))
        account -= costs["exit"] + withheld
        return Breakdown(j, gross, gross - invested, earned, costs, risk, account, withheld)
    return Breakdown(j, gross, gross - invested, earned, costs, risk, account)
