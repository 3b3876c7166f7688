"""What the regulation and the standards leave to the manufacturer."""

from dataclasses import dataclass, field
from typing import Literal

from engine.content import Content


@dataclass(frozen=True)
class Percentiles(Content):
    """The scenarios' percentiles.

    A manufacturer may choose lower ones than these (Annex IV, 24).
    """

    first_year_stress: float = 0.01
    stress: float = 0.05
    unfavourable: float = 0.10
    moderate: float = 0.50
    favourable: float = 0.90


@dataclass(frozen=True)
class Choices(Content):
    percentiles: Percentiles = field(default_factory=Percentiles)
    lowest_sri: int = 1
    split: tuple[float, float, float] | None = None
    earlier_periods: Literal["steady", "simulated"] = "steady"
    first_year_costs: Literal["neutral", "literal"] = "neutral"
    target_return: float = 0.02
    # The value of a pension of 1 a year at maturity, for a deferred annuity.
    annuity_factor: float | None = None
    has_generic_kid: bool = False


@dataclass(frozen=True)
class PriceChoices(Content):
    """The choices for figures from prices. Without `days_per_year`, the observed number counts."""

    days_per_year: float | None = None
    paths: int = 10_000
    seed: int = 1
    risk_free_rate: float | None = None
