"""A calibrated capital market, and the paths that are drawn from it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.content import Content
from engine.market.curve import ZERO_CURVE, Curve
from engine.market.rates import RateModel, decay

STRESS_SCALE = 1.5


@dataclass(frozen=True, eq=False)
class PublishedPaths(Content):
    """Paths as they are exchanged with other tools, each `[month, path]`.

    `x` and `y` are at the month's end and include the risk premia. `cash` is the integral of the
    short rate over the month, and `z` the equities' standard normal.
    """

    x: Floats
    y: Floats
    cash: Floats
    z: Floats

    __hash__ = object.__hash__
    __eq__ = object.__eq__


@dataclass(frozen=True)
class Paths:
    """The random part of the market, tiled. It has no drift, so stress only rescales it.

    `x` and `y` start with the state at time 0; `integral` (of x + y) and `z` are by month.
    """

    x: Floats
    y: Floats
    integral: Floats
    z: Floats

    @property
    def months(self) -> int:
        return int(self.z.shape[1])


@dataclass(frozen=True)
class MarketModel(Content):
    curve: Curve
    rates: RateModel
    equity_premium: float
    equity_volatility: float
    paths: int
    seed: int
    given_paths: PublishedPaths | None = None

    def stressed(self) -> "MarketModel":
        """Return the model without curve and premia, and with more volatile rates (DAV 4.3.1)."""
        rates = self.rates
        sigma, eta = STRESS_SCALE * rates.sigma, STRESS_SCALE * rates.eta
        stressed_rates = RateModel(rates.a, rates.b, sigma, eta, rates.rho)
        return replace(self, curve=ZERO_CURVE, rates=stressed_rates, equity_premium=0.0)

    def cash_drift(self, months: int) -> Floats:
        """Return the certain part of the short rate's integral, for each month."""
        times = np.arange(months + 1) / 12
        shift = self.curve.accrual(times) + self.rates.integral_variance(times) / 2
        return np.diff(shift) + self.rates.premia(months)[2]

    def equity_drift(self, volatility: float) -> float:
        """Return the yearly log return above cash.

        The premium grows with the volatility (AVÖ 3.2.2).
        """
        if self.equity_volatility == 0:
            return -(volatility**2) / 2
        return self.equity_premium * volatility / self.equity_volatility - volatility**2 / 2

    def log_price_at_rest(self, time: ArrayLike, maturity: ArrayLike) -> Floats:
        """Return ln P(time, maturity) where both factors, premia included, are zero (AVÖ 3.1.2)."""
        variance = self.rates.integral_variance
        convexity = variance(np.subtract(maturity, time)) - variance(maturity) + variance(time)
        return self.curve.log_price(maturity) - self.curve.log_price(time) + convexity / 2

    def log_yields(self, paths: Paths, term: int) -> Floats:
        """Return the continuous zero rate for `term` years at time 0 and each year's end, tiled."""
        years, (m_x, m_y, _) = np.arange(paths.months // 12 + 1), self.rates.premia(paths.months)
        log_prices = self.log_price_at_rest(years, years + term)[:, None]
        for factor, speed, premium in ((paths.x, self.rates.a, m_x), (paths.y, self.rates.b, m_y)):
            log_prices = log_prices - decay(speed, term) * (factor[:, ::12] + premium[::12, None])
        return np.asarray(-log_prices / term)
