"""The transitional measures on the risk-free rates and on the technical provisions (FMA guide)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from scipy.optimize import brentq

from engine.arrays import Floats, by_year
from engine.findings import ModelError
from engine.solvency.curve import RiskFreeCurve
from engine.solvency.policy import Policy, remaining_years
from engine.solvency.rules import StandardFormula

_RATES_SEARCHED = np.linspace(-0.05, 0.15, 201)


@dataclass(frozen=True)
class ProvisionGroup:
    """A homogeneous risk group's provisions when the measure was approved or last recalculated.

    `solvency_ii` includes the `risk_margin`.
    """

    name: str
    solvency_ii: float
    statutory: float
    risk_margin: float = 0.0

    def deduction(self, share: float) -> float:
        return share * (self.solvency_ii - self.statutory)

    def volume(self, share: float) -> float:
        """Return the provisions that count for operational risk and the minimum capital.

        Only the larger of the risk margin and the deduction comes off.
        """
        return self.solvency_ii - max(self.risk_margin, self.deduction(share))


def remaining_share(day: date, rules: StandardFormula) -> float:
    """Return the share of a measure that remains. It falls in equal steps at each year's end."""
    years_gone = day.year - rules.transitional_first_year
    return min(1.0, max(0.0, 1 - years_gone / rules.transitional_years))


def provisions_deduction(groups: Sequence[ProvisionGroup], share: float) -> float:
    """Return the groups' deduction. No shock changes it, so it changes no capital here."""
    return sum(group.deduction(share) for group in groups)


def is_admissible(policy: Policy, day: date, rules: StandardFormula) -> bool:
    """Return whether this is a classic policy from before Solvency II.

    Its anniversary is the day after the valuation.
    """
    start_year = (day + timedelta(days=1)).year - policy.years_elapsed
    return (
        bool(policy.contract.kind.guaranteed_month) and start_year < rules.transitional_first_year
    )


def statutory_prices(policy: Policy, years: int) -> Floats:
    """Return the discount factors from time 0 to `years`, at the policy's guaranteed rates."""
    rates = by_year(remaining_years(policy.contract.guaranteed_rate, policy.years_elapsed), years)
    if policy.annuity:
        rates[policy.remaining :] = policy.annuity.rate
    return np.append(1.0, 1 / (1 + rates).cumprod())


def rate_difference(flows: Floats, statutory_prices: Floats, curve: RiskFreeCurve) -> float:
    """Return the single rate that gives the statutory value, less that of the best estimate.

    `flows` are the guaranteed cash flows `[policy, time]`, and `statutory_prices` have the same
    shape.
    """
    total = flows.sum(axis=0)
    market_value = float(total @ curve.price(np.arange(len(total))))
    statutory_value = float((flows * statutory_prices).sum())
    return single_rate(total, statutory_value) - single_rate(total, market_value)


def single_rate(flows: Floats, value: float) -> float:
    """Return the lowest rate at which yearly `flows`, the first due now, are worth `value`."""

    def excess(rate: float) -> float:
        return float(flows @ (1 + rate) ** -np.arange(len(flows))) - value

    signs = np.sign([excess(rate) for rate in _RATES_SEARCHED])
    crossings = np.nonzero(signs[:-1] != signs[1:])[0]
    if not len(crossings):
        raise ModelError("the transitional measure on rates: no single rate gives the provisions")
    low, high = _RATES_SEARCHED[crossings[0] : crossings[0] + 2].tolist()
    return float(brentq(excess, low, high, xtol=1e-14))
