"""What a contract promises and charges. It only describes; the rolls compute."""

from dataclasses import dataclass, field

from engine.content import Content
from engine.contracts.kinds.kind import Kind
from engine.stated import stated

# One value for each policy year; the last continues.
ByYear = tuple[float, ...]


@dataclass(frozen=True)
class Premiums(Content):
    """`amount` is gross: for a whole year, or once where `years` is None."""

    amount: float = stated(0.0, "premium_amount", "Gross premium, a year or once", "money")
    years: int | None = None
    per_year: int = 1
    tax: float = stated(0.0, "insurance_tax", "Insurance tax")

    @property
    def is_single(self) -> bool:
        return self.years is None


@dataclass(frozen=True)
class Charges(Content):
    acquisition: ByYear = stated(
        (0.0,), "cost_acquisition", "Acquisition cost, of the sum of net premiums"
    )
    acquisition_years: int = stated(
        5, "cost_acquisition_years", "Years over which the acquisition cost is spread", "whole"
    )
    premium: ByYear = stated((0.0,), "cost_premium", "Cost of each net premium")
    fixed: ByYear = stated((0.0,), "cost_fixed", "Fixed cost a year", "money")
    premium_sum: ByYear = stated(
        (0.0,), "cost_premium_sum", "Cost a year, of the sum of net premiums"
    )
    guaranteed_sum: ByYear = stated(
        (0.0,), "cost_guaranteed_sum", "Cost a year, of the guaranteed sum"
    )
    cover_assets: ByYear = stated(
        (0.0,), "cost_cover_assets", "Cost a year, of the money in the cover fund"
    )
    fund_assets: ByYear = stated((0.0,), "cost_fund_assets", "Cost a year, of the money in funds")
    surrender: ByYear = stated((0.0,), "cost_surrender", "Surrender charge, of the value")
    surrender_fixed: ByYear = stated(
        (0.0,), "cost_surrender_fixed", "Fixed surrender charge", "money"
    )

    @property
    def has_exit_charge(self) -> bool:
        return any(self.surrender + self.surrender_fixed)


@dataclass(frozen=True)
class DeathCover(Content):
    """`guaranteed_sum` makes it an endowment, whose benefit replaces the three before it."""

    rates: ByYear = stated((0.0,), "death_rate", "Death rate")
    fair_rates: ByYear = stated((0.0,), "fair_death_rate", "Best-estimate death rate")
    share_of_value: float = stated(1.0, "death_share_of_value", "Death benefit, of the account")
    share_of_premiums: float = stated(
        0.0, "death_share_of_premiums", "At least, of the gross premiums paid"
    )
    fixed: float = stated(0.0, "death_fixed", "At least", "money")
    guaranteed_sum: bool = False


@dataclass(frozen=True)
class Contract(Content):
    """`uncorrected` names the corrections of the method that an older run did not have."""

    kind: Kind
    term: int
    premiums: Premiums
    charges: Charges = field(default_factory=Charges)
    death: DeathCover = field(default_factory=DeathCover)
    guaranteed_rate: ByYear = stated((0.0,), "guaranteed_rate", "Guaranteed rate")
    guaranteed_share: float = stated(0.0, "guaranteed_share", "Guarantee, of the gross premiums")
    withheld_share: float = stated(
        0.0, "withheld_share", "Share of the bonus that is withheld before maturity"
    )
    cost_surplus: float = stated(0.0, "cost_surplus", "Cost surplus, of the running costs")
    risk_surplus: float = stated(0.0, "risk_surplus", "Risk surplus, of the risk premiums")
    uncorrected: tuple[str, ...] = ()
