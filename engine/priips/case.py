"""All that a case's figures depend on."""

from dataclasses import dataclass, field
from typing import Literal

from engine.content import Content
from engine.contracts.contract import Contract
from engine.market.cover_fund import Crediting
from engine.market.funds import Investment
from engine.market.model import MarketModel


@dataclass(frozen=True)
class Percentiles(Content):
    """The law's. A manufacturer may choose lower ones (Annex IV, 24)."""

    first_year_stress: float = 0.01
    stress: float = 0.05
    unfavourable: float = 0.10
    moderate: float = 0.50
    favourable: float = 0.90


@dataclass(frozen=True)
class Choices(Content):
    """What the standards leave to the manufacturer."""

    percentiles: Percentiles = field(default_factory=Percentiles)
    lowest_sri: int = 1
    split: tuple[float, float, float] | None = None
    earlier_periods: Literal["steady", "simulated"] = "steady"
    first_year_costs: Literal["neutral", "literal"] = "neutral"
    target_return: float = 0.02
    # The value of a pension of 1 a year at maturity, for a deferred annuity.
    annuity_factor: float | None = None


@dataclass(frozen=True)
class CustomTariff(Content):
    """The source of a module with a `step` function, and the further funds that it may use."""

    file: str
    source: str
    funds: tuple[tuple[str, Investment], ...] = ()


@dataclass(frozen=True)
class SimulatedCase(Content):
    """A Category 4 case."""

    contract: Contract
    market: MarketModel
    crediting: Crediting | None = None
    option: Investment | None = None
    protected: Investment | None = None
    choices: Choices = field(default_factory=Choices)
    custom: CustomTariff | None = None
