"""The curve from 2027 on: market rates to the first smoothing point, then a fading forward rate.

The formula was not compared with the Official Journal. docs/solvency.md says which parts are our
own choices.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from engine.arrays import Floats
from engine.findings import ModelError
from engine.solvency.curve import MATURITIES, RiskFreeCurve
from engine.solvency.rules import Extrapolation
from engine.solvency.smith_wilson import Instrument

_WIDEST_FORWARD = 1.0


@dataclass(frozen=True)
class Extrapolated:
    """An extrapolated curve, with the maturities that played no part in it.

    The last liquid forward rate compounds continuously.
    """

    curve: RiskFreeCurve
    last_liquid_forward: float
    unused: list[int]


def extrapolated(
    rates: Mapping[int, float],
    instrument: Instrument,
    ultimate_rate: float,
    rule: Extrapolation,
    weights: Mapping[int, float] | None = None,
) -> Extrapolated:
    """Return the curve through `rates`, extrapolated from the first smoothing point on.

    The last liquid forward rate is a mean, with `weights` by maturity. The first smoothing point
    stands for the forward rate that leads up to it, and a later maturity for the forward rate from
    that point on. Without weights, the first smoothing point counts alone.
    """
    point, accruals = rule.first_smoothing_point, _bootstrapped(rates, instrument)
    weights, last_forward = weights or {point: 1.0}, 0.0
    for maturity, weight in weights.items():
        start = point - (maturity == point)
        last_forward += weight * float(accruals[maturity] - accruals[start]) / (maturity - start)
    limit = math.log1p(ultimate_rate)
    whole = _continued(accruals[1 : point + 1], last_forward, limit, rule.speed)
    reach = min(maturity for maturity in rates if maturity >= max(weights))
    return Extrapolated(_curve(whole), last_forward, [one for one in rates if one > reach])


def with_volatility_adjustment(
    basic: RiskFreeCurve, adjustment: float, rule: Extrapolation
) -> RiskFreeCurve:
    """Return the curve with the adjustment added to its liquid zero rates.

    The last liquid forward rate moves with them. The formula is linear in that rate, so only the
    change needs to be extrapolated.
    """
    if adjustment == 0:
        return basic
    liquid = np.arange(rule.first_smoothing_point + 1)
    change = basic.shifted(adjustment).accrual(liquid) - basic.accrual(liquid)
    added = _continued(change[1:], change[-1] - change[-2], 0.0, rule.speed)
    return _curve(basic.accrual(MATURITIES) + added)


def _bootstrapped(rates: Mapping[int, float], instrument: Instrument) -> Floats:
    """Return -ln P for each year from 0, with a constant forward rate between two maturities."""
    accruals = np.zeros(1)
    for maturity, rate in sorted(rates.items()):
        if instrument == "swap":
            forward = _par_forward(accruals, maturity, rate)
        else:
            forward = (maturity * math.log1p(rate) - accruals[-1]) / (maturity + 1 - len(accruals))
        accruals = _extended(accruals, forward, maturity)
    return accruals


def _extended(accruals: Floats, forward: float, maturity: int) -> Floats:
    return np.append(accruals, accruals[-1] + forward * np.arange(1, maturity + 2 - len(accruals)))


def _par_forward(accruals: Floats, maturity: int, rate: float) -> float:
    def above_par(forward: float) -> float:
        prices = np.exp(-_extended(accruals, forward, maturity)[1:])
        return float(rate * prices.sum() + prices[-1] - 1)

    if above_par(-_WIDEST_FORWARD) * above_par(_WIDEST_FORWARD) > 0:
        raise ModelError(f"no forward rate leads from the shorter swaps to that of year {maturity}")
    return float(brentq(above_par, -_WIDEST_FORWARD, _WIDEST_FORWARD, xtol=1e-15))


def _continued(liquid: Floats, last_forward: float, limit: float, speed: float) -> Floats:
    beyond = MATURITIES[: len(MATURITIES) - len(liquid)]
    fading = -np.expm1(-speed * beyond) / speed
    return np.append(liquid, liquid[-1] + limit * beyond + (last_forward - limit) * fading)


def _curve(accruals: Floats) -> RiskFreeCurve:
    return RiskFreeCurve.of(np.expm1(accruals / MATURITIES))
