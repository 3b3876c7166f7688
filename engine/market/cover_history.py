"""Derives a cover fund's coupon days, costs and owner's share from its past."""

import calendar
from collections.abc import Iterable
from datetime import date, timedelta
from statistics import fmean
from typing import NamedTuple

PLAIN_WEIGHTS = {"equity": 1.0, "bonds": 0.0}


class ProfitSources(NamedTuple):
    """The figures that § 15 MindZV has an insurer publish."""

    net_investment_income: float
    guaranteed_interest: float
    direct_credit: float
    bonus_reserve_allocation: float
    investment_income: float
    risk_result: float
    other_result: float

    @property
    def quota(self) -> float | None:
        """The policyholders' share of the year's results, or None if it is not between 0 and 1."""
        sources = self.investment_income + max(0, self.risk_result) + max(0, self.other_result)
        given = self.guaranteed_interest + self.direct_credit + self.bonus_reserve_allocation
        return given / sources if sources > 0 and 0 <= given <= sources else None


def share_of_assets(amount: float, opening: float, closing: float) -> float:
    return amount / ((opening + closing) / 2)


def owner_share(years: Iterable[tuple[ProfitSources, float, float]]) -> float:
    """Return the owner's share E from each year's results and assets (DAV 3.5.2.5).

    Each year comes with its opening and its closing assets.
    """
    return fmean(
        share_of_assets((1 - (year.quota or 0)) * max(year.net_investment_income, 0), *assets)
        for year, *assets in years
    )


def equity_share(assets: dict[str, float], weights: dict[str, float]) -> float:
    """Return the share Ψ of the assets that counts as equity.

    Equities count fully, and bonds not at all, unless the `weights` say otherwise.
    """
    return sum(share * (PLAIN_WEIGHTS | weights)[name] for name, share in sorted(assets.items()))


def coupon_days(curve_date: date, bond_term: int, with_current: bool) -> list[date]:
    """Return the days of the coupons K(-n-1) to K(-1), or to K(0) if `with_current`."""
    ages = range(bond_term + 1, -1 if with_current else 0, -1)
    return [nearest_month_end(curve_date, years_before) for years_before in ages]


def nearest_month_end(curve_date: date, years_before: int) -> date:
    """Return the month-end nearest to so many years before the date. In a tie, take the earlier."""
    year, month = curve_date.year - years_before, curve_date.month
    length = calendar.monthrange(year, month)[1]
    if curve_date.day <= length - curve_date.day:
        return date(year, month, 1) - timedelta(days=1)
    return date(year, month, length)
