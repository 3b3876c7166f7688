"""The funds of an option as the methods outside Category 4 see them: prices, costs and mix."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from engine.content import Content
from engine.findings import Finding
from engine.market.funds import FundCosts
from engine.market.prices import PriceSeries


@dataclass(frozen=True)
class PublishedFigures(Content):
    """A fund's own figures. `returns` are rows of scenario, year and average return a year."""

    holding_period: float
    returns: tuple[tuple[str, float, float], ...]
    mrm: int
    sri: int | None = None
    vev: float | None = None
    category: int = 2

    @property
    def moderate_return(self) -> float:
        """The moderate scenario's yearly return, annualised if the holding period is shorter."""
        wanted = ("moderate", self.holding_period)
        rate = next(rate for scenario, year, rate in self.returns if (scenario, year) == wanted)
        return rate if self.holding_period >= 1 else (1 + rate) ** (1 / self.holding_period) - 1


class FundFacts(Protocol):
    """What is known of one fund. Each method raises `ModelError` where that cannot be read."""

    id: str
    has_delivery: bool

    def __hash__(self) -> int: ...
    def stated(self, column: str) -> float | None: ...
    def must_state_costs(self) -> None: ...
    def prices(self) -> PriceSeries | None: ...
    def price_findings(self) -> list[Finding]: ...
    def published(self) -> PublishedFigures: ...
    def mix(self) -> Mapping[str, float]: ...


Holdings = Sequence[tuple[float, FundFacts]]


class FundTerms(NamedTuple):
    """An option's costs and credit risk class. The `costs` are net of the `rebate`."""

    costs: FundCosts
    rebate: float
    crm: float


def terms_of(holdings: Holdings) -> FundTerms:
    """Return the weighted terms of an option's funds.

    A missing or negative value counts as 0, and a missing credit risk class as 1.
    """

    def weighted(column: str, least: float = 0.0) -> float:
        return sum(share * max(least, fund.stated(column) or 0) for share, fund in holdings)

    rebate = weighted("rebate")
    costs = weighted("transaction_cost"), weighted("performance_fee")
    return FundTerms(
        FundCosts(weighted("management_cost") - rebate, *costs), rebate, weighted("crm", least=1)
    )
