"""What a contract promises and charges. It only describes; the rolls compute."""

from dataclasses import dataclass, field
from typing import Literal

from engine.content import Content

Kind = Literal["classic", "unit_linked", "hybrid", "custom"]
# One value for each policy year; the last continues.
ByYear = tuple[float, ...]


@dataclass(frozen=True)
class Premiums(Content):
    """`amount` is gross: for a whole year, or once where `years` is None."""

    amount: float
    years: int | None = None
    per_year: int = 1
    tax: float = 0.0

    @property
    def is_single(self) -> bool:
        return self.years is None


@dataclass(frozen=True)
class Charges(Content):
    acquisition: ByYear = (0.0,)
    acquisition_years: int = 5
    premium: ByYear = (0.0,)
    fixed: ByYear = (0.0,)
    premium_sum: ByYear = (0.0,)
    guaranteed_sum: ByYear = (0.0,)
    cover_assets: ByYear = (0.0,)
    fund_assets: ByYear = (0.0,)
    surrender: ByYear = (0.0,)
    surrender_fixed: ByYear = (0.0,)


@dataclass(frozen=True)
class DeathCover(Content):
    """`rates` are the yearly death rates charged, and `fair_rates` their best estimate."""

    rates: ByYear = (0.0,)
    fair_rates: ByYear = (0.0,)
    share_of_value: float = 1.0
    share_of_premiums: float = 0.0
    fixed: float = 0.0
    guaranteed_sum: bool = False


@dataclass(frozen=True)
class Contract(Content):
    kind: Kind
    term: int
    premiums: Premiums
    charges: Charges = field(default_factory=Charges)
    death: DeathCover = field(default_factory=DeathCover)
    guaranteed_rate: ByYear = (0.0,)
    guaranteed_share: float = 0.0
    withheld_share: float = 0.0
    cost_surplus: float = 0.0
    risk_surplus: float = 0.0

    @property
    def lowest_account(self) -> float:
        """A classic account may be negative (Zillmer); no other may."""
        return float("-inf") if self.kind == "classic" else 0.0
