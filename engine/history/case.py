"""All that the figures of a case on a price history depend on."""

from dataclasses import dataclass, field

from engine.content import Content
from engine.contracts.contract import Contract
from engine.market.funds import FundCosts
from engine.market.prices import PriceSeries
from engine.priips.case import Choices, SimulatedCase


@dataclass(frozen=True)
class PublishedFigures(Content):
    """A fund's own figures. `returns` are rows of scenario, year and average return a year."""

    holding_period: int
    returns: tuple[tuple[str, int, float], ...]
    mrm: int
    sri: int | None = None
    vev: float | None = None
    category: int = 2

    @property
    def moderate_return(self) -> float:
        wanted = ("moderate", self.holding_period)
        return next(rate for scenario, year, rate in self.returns if (scenario, year) == wanted)


@dataclass(frozen=True)
class HistoricalOption(Content):
    """A fund or portfolio, with its prices or else its published figures.

    Both are after the fund's costs and before the `rebate` that the contract receives, whereas
    `costs` are net of that rebate.
    """

    series: PriceSeries | None = None
    published: PublishedFigures | None = None
    costs: FundCosts = field(default_factory=FundCosts)
    rebate: float = 0.0
    crm: float = 1


@dataclass(frozen=True)
class HistoricalCase(Content):
    """A unit-linked contract or a static hybrid, whose classic component is `classic`.

    A `risk_free_rate` makes it Category 3: a contract whose payout is not linear in the price.
    """

    contract: Contract
    option: HistoricalOption
    classic: SimulatedCase | None = None
    choices: Choices = field(default_factory=Choices)
    days_per_year: float | None = None
    paths: int = 10_000
    seed: int = 1
    risk_free_rate: float | None = None
