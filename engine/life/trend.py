"""Mortality improvement: q(x, year) = q(x, base year) · exp(−improvement(x, year))."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats

# After this many years the trend of AVÖ 2005R has fallen to half.
AVOE_HALVING_YEARS = 100.0
AVOE_BASE_YEAR = 2001


def is_damped(form: str | None, base_year: int) -> bool:
    """Say whether a trend fades. Without a stated form, one from AVÖ 2005R's base year does."""
    return form == "damped" or (form is None and base_year == AVOE_BASE_YEAR)


def damped_years(years: Floats, halving: float) -> Floats:
    """Return the years of full trend that have passed, where the trend fades as in AVÖ 2005R."""
    return halving * np.arctan(years / halving)


def start_trend_years(years: Floats, begin: int, end: int) -> Floats:
    """Return the part of `years` that runs at the start trend, in DAV 2004 R of second order.

    The start trend's weight is 1 for `begin` years, and then falls evenly to 0 after `end`.
    """
    fading = np.clip(years, begin, end) - begin
    return np.minimum(years, end) - fading * (fading - 1) / (2 * (end - begin))


@dataclass(frozen=True, eq=False)
class Trend:
    """`yearly` and `target` are falls of log q a year, one for each age of the table.

    With `halving` the trend fades. With `target` it passes to that during the years of
    `transition`, counted from the base year. With neither it is linear.
    """

    base_year: int
    yearly: Floats
    halving: float | None = None
    target: Floats | None = None
    transition: tuple[int, int] | None = None

    def improvement(self, calendar_years: Floats) -> Floats:
        """Return the fall of log q since the base year, given the calendar year for each age."""
        years = calendar_years - self.base_year
        if self.halving is not None:
            return self.yearly * damped_years(years, self.halving)
        if self.target is not None and self.transition is not None:
            early = start_trend_years(years, *self.transition)
            return self.yearly * early + self.target * (years - early)
        return self.yearly * years
