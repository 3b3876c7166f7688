"""The initial yield curve: the Bundesbank's Svensson curve with a flat tail (AVÖ 3.1.4)."""

from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.content import Content
from engine.findings import Finding

LARGEST_QUIET_JUMP = 0.01
# Sums of twelfths land a hair to either side of a whole year.
_ROUNDING = 1e-9


class Curve(Protocol):
    """What the rate model needs of today's curve."""

    def accrual(self, years: ArrayLike) -> Floats:
        """Return the integral of the forward rate."""

    def log_price(self, years: ArrayLike) -> Floats:
        """Return ln P(0,t), the logarithm of a zero bond's price."""


@dataclass(frozen=True)
class Svensson(Content):
    """The six parameters as the Bundesbank publishes them: betas in percent, taus in years."""

    beta0: float
    beta1: float
    beta2: float
    beta3: float
    tau1: float
    tau2: float

    def spot_rate(self, years: ArrayLike) -> Floats:
        """Return the zero rate with annual compounding, as a fraction."""
        years = np.maximum(years, 1e-12)
        u, v = years / self.tau1, years / self.tau2
        slope, second_slope = -np.expm1(-u) / u, -np.expm1(-v) / v
        humps = self.beta2 * (slope - np.exp(-u)) + self.beta3 * (second_slope - np.exp(-v))
        return np.asarray((self.beta0 + self.beta1 * slope + humps) / 100)

    def par_yield(self, years: int) -> float:
        terms = np.arange(1.0, years + 1)
        return float(par_yield((1 + self.spot_rate(terms)) ** -terms))


def par_yield(prices: Floats) -> Floats:
    """Return the coupon at which a bond with yearly payments is worth its face value (AVÖ 4.2).

    `prices[j]` is the price of a zero bond that is due in j + 1 years.
    """
    return np.asarray((1 - prices[-1]) / prices.sum(axis=0))


@dataclass(frozen=True)
class InitialCurve(Content):
    svensson: Svensson
    flat_after: float
    flat_rate: float | None = None
    tail: Literal["spot", "forward"] = "spot"

    @property
    def tail_rate(self) -> float:
        if self.flat_rate is None:
            return float(self.svensson.spot_rate(self.flat_after))
        return self.flat_rate

    def accrual(self, years: ArrayLike) -> Floats:
        """Return the integral of the forward rate. Unlike -ln P(0,t), it never jumps."""
        early = np.minimum(years, self.flat_after)
        late = np.asarray(years) - early
        spot = self.svensson.spot_rate(early)
        return np.asarray(early * np.log1p(spot) + late * np.log1p(self.tail_rate))

    def log_price(self, years: ArrayLike) -> Floats:
        years = np.asarray(years, dtype=float)
        if self.tail == "forward":
            return -self.accrual(years)
        in_tail = years > self.flat_after + _ROUNDING
        return -np.where(in_tail, years * np.log1p(self.tail_rate), self.accrual(years))

    def findings(self) -> list[Finding]:
        if self.tail == "forward":
            return []
        after = -self.flat_after * np.log1p(self.tail_rate)
        jump = float(np.expm1(after + self.accrual(self.flat_after)))
        if abs(jump) <= LARGEST_QUIET_JUMP:
            return []
        message = (
            f"Bond prices jump by {jump:+.2%} at year {self.flat_after:g}, because flat_rate "
            'differs from the curve there. With tail = "forward" nothing jumps.'
        )
        return [Finding("warning", "curve_jump", message)]


ZERO_CURVE = InitialCurve(Svensson(0, 0, 0, 0, 1, 1), flat_after=1)
