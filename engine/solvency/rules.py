"""The standard formula's parameters. Their values are dated data, and none is in the code."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.solvency.curve import MATURITIES, RiskFreeCurve

LIFE_RISKS = ("mortality", "longevity", "lapse", "expense", "catastrophe")


@dataclass(frozen=True)
class LifeShocks:
    """The sizes of the life shocks, all positive.

    `lapse_down_limit`, `expense_inflation` and `catastrophe` are in points. The others are
    relative.
    """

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
    """Relative changes of the rates at `maturities`, linear between them and constant beyond."""

    maturities: tuple[float, ...]
    up: tuple[float, ...]
    down: tuple[float, ...]
    least_rise: float = 0.0

    def rise(self, basic: RiskFreeCurve) -> Floats:
        relative = np.interp(MATURITIES, self.maturities, self.up)
        return np.asarray(np.maximum(self.least_rise, relative * abs(basic.rates)))

    def fall(self, basic: RiskFreeCurve) -> Floats:
        """Return the change of each rate in the fall. A negative rate does not fall."""
        relative = np.interp(MATURITIES, self.maturities, self.down)
        return np.asarray(-relative * np.maximum(basic.rates, 0))

    def agree_with(self, down: Sequence[float], up: Sequence[float]) -> bool:
        """Return whether these are the shocks that EIOPA prints for each of the `MATURITIES`."""
        own = [np.interp(MATURITIES, self.maturities, sizes) for sizes in (self.down, self.up)]
        return np.allclose((down, up), own, rtol=0, atol=1e-4)

    def applied(
        self, basic: RiskFreeCurve, relevant: RiskFreeCurve
    ) -> tuple[RiskFreeCurve, RiskFreeCurve]:
        """Return the relevant curve after the rise, and after the fall.

        Only the basic curve is shocked, and what was added to it stays (FMA guide).
        """
        return relevant.shifted(self.rise(basic)), relevant.shifted(self.fall(basic))


@dataclass(frozen=True, kw_only=True)
class ShiftedInterestShocks(InterestShocks):
    """The shocks from 2027 on, which add a shift to the relative change.

    Negative rates fall too.
    """

    up_shift: tuple[float, ...]
    down_shift: tuple[float, ...]
    floor_maturities: tuple[float, ...]
    floors: tuple[float, ...]

    def rise(self, basic: RiskFreeCurve) -> Floats:
        return self._change(basic, self.up, self.up_shift)

    def fall(self, basic: RiskFreeCurve) -> Floats:
        """Return the change of each rate in the fall. A rate that is below the floor stays."""
        to_floor = np.interp(MATURITIES, self.floor_maturities, self.floors) - basic.rates
        fall = -self._change(basic, self.down, self.down_shift)
        return np.asarray(np.maximum(fall, np.minimum(to_floor, 0)))

    def _change(
        self, basic: RiskFreeCurve, shares: tuple[float, ...], shifts: tuple[float, ...]
    ) -> Floats:
        share, shift = (np.interp(MATURITIES, self.maturities, one) for one in (shares, shifts))
        return np.asarray(share * basic.rates + shift)


@dataclass(frozen=True)
class Extrapolation:
    """From `first_smoothing_point` on, the forward rate nears the ultimate one at this `speed`."""

    first_smoothing_point: int
    speed: float


@dataclass(frozen=True)
class StandardFormula:
    """The parameters of one date. `life_correlations` is a matrix over `LIFE_RISKS`.

    The capital of year t counts in the risk margin with max(`taper` ** t, `taper_floor`). Without
    an `extrapolation`, curves are Smith-Wilson's.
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
    extrapolation: Extrapolation | None = None
