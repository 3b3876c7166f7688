"""The risk-free curve, as EIOPA publishes it: one spot rate for each whole year."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.content import Content

LAST_MATURITY = 150
MATURITIES = np.arange(1.0, LAST_MATURITY + 1)


@dataclass(frozen=True)
class RiskFreeCurve(Content):
    """A risk-free curve, in which `spot_rates[k]` compounds yearly over k + 1 years.

    The forward rate is constant within each year, and the last one continues.
    """

    spot_rates: tuple[float, ...]

    @classmethod
    def of(cls, spot_rates: ArrayLike) -> "RiskFreeCurve":
        """Return the curve with one rate for each of the `MATURITIES`, or with one rate for all."""
        rates = np.broadcast_to(np.asarray(spot_rates, dtype=float), LAST_MATURITY)
        return cls(tuple(rates.tolist()))

    @cached_property
    def rates(self) -> Floats:
        return np.array(self.spot_rates)

    def shifted(self, change: ArrayLike) -> "RiskFreeCurve":
        return self.of(self.rates + np.asarray(change))

    def accrual(self, years: ArrayLike) -> Floats:
        """Return the integral of the forward rate."""
        years = np.asarray(years, dtype=float)
        whole = np.append(0.0, MATURITIES * np.log1p(self.rates))
        beyond = np.maximum(0, years - LAST_MATURITY) * (whole[-1] - whole[-2])
        return np.asarray(np.interp(years, np.arange(len(whole)), whole) + beyond)

    def log_price(self, years: ArrayLike) -> Floats:
        """Return ln P(0,t), the logarithm of a zero bond's price."""
        return -self.accrual(years)

    def price(self, years: ArrayLike) -> Floats:
        return np.exp(self.log_price(years))


def risk_free_rates(quoted: Mapping[int, float], credit_risk_adjustment: float) -> dict[int, float]:
    """Return the market's rates less the credit risk adjustment, by maturity."""
    return {term: rate - credit_risk_adjustment for term, rate in quoted.items()}
