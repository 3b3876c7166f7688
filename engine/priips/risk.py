"""The risk classes of Annex II."""

import bisect
import math

from engine.arithmetic import Amount, larger

# The VEV from which market risk classes 2 to 7 begin.
MRM_LIMITS = (0.005, 0.05, 0.12, 0.20, 0.30, 0.80)
# The lowest summary class that each credit risk class, from 1, allows.
_SRI_FLOORS = (1, 1, 3, 5, 5, 6)


def equivalent_volatility(value_at_risk: Amount, years: float) -> Amount:
    """Return the VEV of a log return over the whole period. It is infinite for a total loss."""
    return larger(larger(3.842 - 2 * value_at_risk, 0.0) ** 0.5 - 1.96, 0.0) / math.sqrt(years)


def market_risk_class(vev: float) -> int:
    return 1 + bisect.bisect_right(MRM_LIMITS, vev)


def credit_risk_class(weighted: float) -> int:
    """Return a weighted class rounded up, but not for the rounding error of a sum of shares."""
    return max(1, math.ceil(weighted - 1e-9))


def summary_risk_class(mrm: int, crm: int) -> int:
    return max(mrm, _SRI_FLOORS[crm - 1])
