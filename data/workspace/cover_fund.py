"""`cover_funds/`: an insurer's cover fund, and its coupon history under a calibration."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from data.validation import Interest, Number, Rate, Section, Share, Volatility, plausible
from engine.market.cover_fund import bond_term
from engine.market.cover_history import (
    ProfitSources,
    owner_share,
    share_of_assets,
)

YearlyCost = Annotated[Rate, plausible(0, 0.05)]
EquityReturn = Annotated[Rate, plausible(-0.95, 1)]
Assets = Annotated[Number, Field(gt=0)]


class ProfitSharing(Section):
    net_investment_income: Number
    guaranteed_interest: Number
    direct_credit: Number
    bonus_reserve_allocation: Number
    investment_income: Number
    risk_result: Number
    other_result: Number

    @property
    def sources(self) -> ProfitSources:
        return ProfitSources(**self.model_dump())

    @model_validator(mode="after")
    def _has_quota(self) -> Self:
        if self.sources.quota is None:
            raise ValueError("these figures give no policyholders' quota between 0 and 1")
        return self


class Accounts(Section):
    """One financial year, in any one unit of money (DAV 3.5.2.5)."""

    opening_assets: Assets
    closing_assets: Assets
    management_expenses: Annotated[Number, Field(ge=0)] | None = None
    profit_sharing: ProfitSharing | None = None

    @property
    def assets(self) -> tuple[float, float]:
        return self.opening_assets, self.closing_assets


class CoverFund(Section):
    duration: Annotated[Number, Field(gt=0, le=40)]
    equity_volatility: Volatility
    past_equity_returns: tuple[EquityReturn, EquityReturn]
    past_coupons: tuple[Interest, ...] | None = None
    declared_rate: Interest
    management_cost: YearlyCost | None = None
    transaction_cost: YearlyCost = 0.0
    owner_share: YearlyCost | None = None
    participation: Share | None = None
    accounts: Annotated[tuple[Accounts, ...], Field(max_length=3)] = ()
    assets: dict[str, Share] = {}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        needed = bond_term(self.duration) + 1
        if self.past_coupons is not None and len(self.past_coupons) != needed:
            raise ValueError(
                f"past_coupons has {len(self.past_coupons)} values, but a duration of "
                f"{self.duration:g} needs {needed}, oldest first"
            )
        if sum(self.assets.values()) > 1 + 1e-9:
            raise ValueError(f"the assets add up to {sum(self.assets.values()):g}, more than 1")
        expenses = self.accounts[-1].management_expenses if self.accounts else None
        if (self.management_cost is None) == (expenses is None):
            raise ValueError("give management_cost, or management_expenses in the last accounts")
        if self.owner_share is not None and any(year.profit_sharing for year in self.accounts):
            raise ValueError("give owner_share or the accounts' profit_sharing, not both")
        if max(self.management, self.owners or 0) > 0.05:
            raise ValueError("the accounts give costs or an owner's share above 5 %; check units")
        return self

    @property
    def management(self) -> float:
        if self.management_cost is not None:
            return self.management_cost
        return share_of_assets(
            self.accounts[-1].management_expenses or 0.0, *self.accounts[-1].assets
        )

    @property
    def shares(self) -> dict[str, float | None]:
        """What the insurer keeps of the returns, under each standard's key for it."""
        return {"owner_share": self.owners, "participation": self.participation}

    @property
    def owners(self) -> float | None:
        """The owner's share E, as it is stated or as the mean over the years of the accounts."""
        years = [
            (one.profit_sharing.sources, *one.assets) for one in self.accounts if one.profit_sharing
        ]
        return owner_share(years) if years else self.owner_share
