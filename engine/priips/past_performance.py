"""Calendar-year returns, and the years that their chart shows (Annex VIII)."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.contracts.contract import Contract
from engine.market.prices import SLACK, PriceSeries

MOST_YEARS, FEWEST_YEARS = 10, 5


class PastYear(NamedTuple):
    """A calendar year's returns. They are None where the year is not complete."""

    year: int
    fund: float | None
    benchmark: float | None = None


@dataclass(frozen=True)
class PastPerformance:
    """An option's chart. `changed` is the year of a material change of its policy."""

    years: tuple[PastYear, ...]
    currency: str
    first_price: int
    launched: int | None = None
    changed: int | None = None
    benchmark: str = ""
    is_made_up: bool = False

    @property
    def complete(self) -> list[PastYear]:
        return [one for one in self.years if one.fund is not None]

    def is_before_change(self, year: int) -> bool:
        """Return whether any of the year lies before the change (points 15 and 16)."""
        return self.changed is not None and year <= self.changed


def calendar_return(series: PriceSeries, year: int) -> float | None:
    """Return the growth between two years' last prices, if both lie in their final week."""
    ends = np.array([f"{year - 1}-12-31", f"{year}-12-31"], dtype="datetime64[D]")
    last = series.days.searchsorted(ends, side="right") - 1
    if last[0] < 0 or (ends - series.days[last] > SLACK).any():
        return None
    return float(series.prices[last[1]] / series.prices[last[0]] - 1)


def chart_years(
    fund: PriceSeries, benchmark: PriceSeries | None, current_year: int, launched: int | None
) -> tuple[PastYear, ...]:
    """Return the chart's years (points 5 to 7, 10 and 12). The year of the launch is blank."""
    years = []
    for year in range(current_year - MOST_YEARS, current_year):
        own = calendar_return(fund, year) if year > (launched or 0) else None
        beside = calendar_return(benchmark, year) if benchmark and own is not None else None
        years.append(PastYear(year, own, beside))
    complete = [one for one in years if one.fund is not None]
    is_young = len(complete) < FEWEST_YEARS and all(
        one in years[-FEWEST_YEARS:] for one in complete
    )
    return tuple(years[-FEWEST_YEARS:] if is_young else years)


def asset_charge(contracts: Iterable[Contract]) -> float:
    """Return the highest charge on fund assets, since a calendar year can be any policy year."""
    return max(rate for one in contracts for rate in one.charges.fund_assets[: one.term])


def policy_return(fund_return: float | None, charge: float | None) -> float | None:
    """Return the fund's return less the yearly charge on assets, taken monthly (point 4)."""
    if fund_return is None or charge is None:
        return None
    return (1 + fund_return) * (1 - charge / 12) ** 12 - 1
