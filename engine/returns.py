"""Internal rates of return."""

import math

import numpy as np

from engine.arrays import Floats, Integers
from engine.compiling import compiled


@compiled(nogil=False)
def log_rate(amounts: Floats, periods: Floats, value: float) -> float:
    """Return the R at which the sum of `amounts * exp(R * periods)` is `value`.

    Savings have positive periods (until the payout), and a loan's repayments negative ones. The
    logarithm of the sum is convex and monotone in R, so Newton's method converges from anywhere.
    """
    if value <= 0:
        return -math.inf if periods[0] > 0 else math.inf
    shortest, longest, rate = periods.min(), periods.max(), 0.0
    for _ in range(100):
        largest = max(rate * shortest, rate * longest)
        total = weighted = 0.0
        for index in range(len(amounts)):
            term = amounts[index] * math.exp(rate * periods[index] - largest)
            total += term
            weighted += term * periods[index]
        step = (math.log(total) + largest - math.log(value)) * total / weighted
        rate -= step
        # The error after a Newton step is of the order of its square.
        if abs(step) < 1e-9:
            break
    return rate


def internal_rate(amounts: Floats, periods: Floats, value: float) -> float:
    """Return the effective rate per period. It is -100 % where savings end in nothing."""
    return math.expm1(log_rate(amounts, periods, value))


@compiled(nogil=False)
def annual_returns(premiums: Floats, years: Integers, payouts: Floats) -> Floats:
    """Return the yearly return of monthly `premiums` against each of `payouts[row, year]`."""
    returns = np.empty(payouts.shape)
    for column in range(len(years)):
        due = np.nonzero(premiums[: 12 * years[column]])[0]
        amounts, periods = premiums[due], years[column] - due / 12
        for row in range(len(payouts)):
            returns[row, column] = math.expm1(log_rate(amounts, periods, payouts[row, column]))
    return returns
