"""The standard formula's parameters. Their values are dated data, and none is in the code."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.solvency.curve import MATURITIES, RiskFreeCurve

LIFE_RISKS = ("mortality", "longevity", "lapse", "expense", "catastrophe")


@dataclass(frozen=True)
class LifeShocks:
    """Sizes, all positive. The limit, the inflation and the catastrophe are in points."""

    mortality: float
    longevity: float
    lapse_up: float
    lapse_down: float
    lapse_down_limit: float
    lapse_mass: float
    expense: float
    expense_inflation: float
    catastrophe: float


@dataclass(frozen=True)
class InterestShocks:
    """Relative changes at `maturities`: linear between them, and constant beyond."""

    maturities: tuple[float, ...]
    up: tuple[float, ...]
    down: tuple[float, ...]
    least_rise: float

    def rise(self, basic: RiskFreeCurve) -> Floats:
        relative = np.interp(MATURITIES, self.maturities, self.up)
        return np.asarray(np.maximum(self.least_rise, relative * abs(basic.rates)))

    def fall(self, basic: RiskFreeCurve) -> Floats:
        """A negative rate does not fall."""
        relative = np.interp(MATURITIES, self.maturities, self.down)
        return np.asarray(-relative * np.maximum(basic.rates, 0))

    def applied(
        self, basic: RiskFreeCurve, relevant: RiskFreeCurve
    ) -> tuple[RiskFreeCurve, RiskFreeCurve]:
        """Up and down. Only the basic curve is shocked; what was added to it stays (FMA guide)."""
        return relevant.shifted(self.rise(basic)), relevant.shifted(self.fall(basic))


@dataclass(frozen=True)
class StandardFormula:
    """`life_correlations` is a matrix over `LIFE_RISKS`.

    The capital of year t counts in the risk margin with max(`taper` ** t, `taper_floor`).
    """

    life: LifeShocks
    interest: InterestShocks
    life_correlations: tuple[tuple[float, ...], ...]
    market_life_correlation: float
    cost_of_capital: float
    taper: float
    taper_floor: float
    transitional_first_year: int
    transitional_years: int
