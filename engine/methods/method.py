"""What every method is given, and what it must say about itself."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Protocol, cast

from engine.content import Content
from engine.contracts.contract import Contract
from engine.contracts.custom_roll import CustomTariff
from engine.contracts.schedule import schedule_of
from engine.contracts.steady import FixedMixRoll, Mix, SteadyRoll
from engine.findings import Finding
from engine.market.asset_classes import Assumptions
from engine.market.cover_fund import Crediting
from engine.market.funds import FundCosts, Investment
from engine.market.holdings import Holdings
from engine.market.model import MarketModel
from engine.named import Named
from engine.priips.choices import Choices, PriceChoices
from engine.priips.figures import Figures


class Sources(Protocol):
    """What the workspace knows of one case. A method reads what it needs, and no more."""

    contract: Contract
    choices: Choices
    price_choices: PriceChoices
    findings: list[Finding]

    def market(self) -> MarketModel: ...
    def crediting(self) -> Crediting | None: ...
    def option(self) -> Investment | None: ...
    def fund(self, key: str) -> Investment | None:
        """Return the fund that this key of the product file names, as Category 4 models it."""

    def custom(self) -> CustomTariff | None: ...
    def holdings(self) -> Holdings: ...
    def assumptions(self) -> Assumptions: ...


@dataclass(frozen=True, kw_only=True)
class Case(Content):
    """All that a case's figures depend on."""

    method: "Method"
    contract: Contract
    choices: Choices = field(default_factory=Choices)

    @property
    def market_model(self) -> MarketModel | None:
        """The market model whose paths the case needs, if it needs any."""
        return None

    def fund_findings(self) -> list[Finding]:
        """Return findings on funds that the model does not fit. This needs no calculation."""
        return []

    @property
    def option_costs(self) -> FundCosts:
        raise NotImplementedError

    @property
    def fund_roll(self) -> SteadyRoll:
        """The contract's steady roll with all of its money in the option."""
        return FixedMixRoll(schedule_of(self.contract), Mix((0, 0, 1), option=self.option_costs))


class KnownPath(NamedTuple):
    """A fund's monthly growth after its costs, which gives a scenario's figures after `years`."""

    scenario: str
    years: tuple[int, ...]
    note: str
    growth: list[float]


# Gives the figures of a simulated case, on the paths that the whole run shares.
Simulate = Callable[[Any], Figures]
Formulas = Literal["all", "part", "none"]


class Method(Named):
    """A way from a case to its figures.

    Its `name` is stored with each case, and its wording is the slot `method_<name>`.
    """

    # The category of Annex II, if all of its cases have the same.
    category: int | None = None
    uses_calibration = False
    uses_paths = False
    uses_prices = False
    has_classic_component = False

    # What a document must say about its scenarios (Annex V).
    explains_simulation = False
    names_windows = False
    is_funds_own = False

    # How much of it `explain` can give as formulas, and what it tells the reader about the rest.
    formulas: Formulas = "part"
    explanation: str

    def case(self, sources: Sources) -> Case:
        """Return all that the case's figures depend on, or raise `ModelError`.

        The case may belong to another method, where the law says so.
        """
        raise NotImplementedError

    def figures(self, case: Any, simulate: Simulate) -> Figures:
        raise NotImplementedError

    def cost_roll(self, case: Any, figures: Figures, simulate: Simulate) -> SteadyRoll:
        """Return the steady roll from which the case's costs come."""
        return cast(Case, case).fund_roll

    def projections(self, case: Any, figures: Figures) -> list[KnownPath]:
        """Return the growth behind each scenario, where that is one known path."""
        return []
