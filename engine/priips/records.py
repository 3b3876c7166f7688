"""What a run stores beside its figures: all that documents say about products and funds."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from engine.priips.charges import Charge
from engine.priips.figures import Figures, ScenarioRow
from engine.priips.past_performance import PastPerformance

# Texts by their language, and then by their key.
Texts = dict[str, dict[str, str]]

MANUFACTURER_TEXTS = (
    *("supervisor", "authorisation", "insolvency", "complaints", "other_information"),
    *("termination", "cooling_off", "tax_note"),
)
# A product with texts must give these for a whole KID; the others have stand-ins or are optional.
REQUIRED_PRODUCT_TEXTS = ("type", "objectives", "intended_investor", "insurance_benefits")
PRODUCT_TEXTS = (
    *REQUIRED_PRODUCT_TEXTS,
    "name",
    "term",
    "risk_explanation",
    "other_risks",
    "scenario_explanation",
    "guarantee_conditions",
    "surrender_guarantee",
    "performance_cap",
    "protection_scheme",
    "liquidity_warning",
    "holding_reason",
    "holding_period",
    "option_information",
    "option_types",
    "entry_costs",
    "exit_costs",
    "management_costs",
    "transaction_costs",
    "performance_costs",
    "cost_dependence",
    "surrender_charge",
    # These replace the manufacturer's.
    *MANUFACTURER_TEXTS,
)


@dataclass(frozen=True)
class ManufacturerRecord:
    name: str
    website: str = ""
    phone: str = ""
    email: str = ""
    address: str = ""
    group: str = ""
    colour: str = "#14466b"
    texts: Texts = field(default_factory=dict)


@dataclass(frozen=True)
class ProductRecord:
    """A product, as its documents describe it.

    `options_as` is "kids" (a whole KID for each option) or "generic" (Article 10).
    `comprehension_alert`, `protection_scheme` and `commission` are None until the insurer has
    decided. Only a Category 2 product has an `asset_charge`, for its own past performance.

    `monthly_cap` limits an index's monthly gains, and is 0 where the surplus sets it each year.
    `guaranteed_from` has the first year in which an exit has a guarantee, by premium type and term.
    `formula_charges` has the name, the kind and the texts by language of each such charge.
    """

    product: str
    name: str
    standard: str
    kind: str
    currency: str = "EUR"
    identifier: str = ""
    options_as: str = "kids"
    scenario_ranges: bool = False
    comprehension_alert: bool | None = None
    illustrative: bool = False
    few_paths: bool = False
    texts: Texts = field(default_factory=dict)
    past_performance_url: str = ""
    monthly_scenarios_url: str = ""
    asset_charge: float | None = None
    protection_scheme: bool | None = None
    commission: str | None = None
    highest_distribution_fee: float | None = None
    monthly_cap: float | None = None
    runs_to_age: int | None = None
    is_term_fix: bool = False
    guaranteed_from: dict[str, int] = field(default_factory=dict)
    formula_charges: Sequence[tuple[str, str, dict[str, str]]] = ()

    @property
    def has_generic_kid(self) -> bool:
        return self.options_as != "kids"


@dataclass(frozen=True)
class OptionRecord:
    """A fund or portfolio. Its texts are by language, and `benchmark` extends its prices.

    The last three fields are from its EPT: where its provider publishes past performance, for how
    many years, and where the monthly scenarios.
    """

    option: str
    name: str
    isin: str = ""
    currency: str = "EUR"
    objectives: dict[str, str] = field(default_factory=dict)
    made_up_prices: bool = False
    intended_investor: dict[str, str] = field(default_factory=dict)
    comprehension_alert: bool | None = None
    benchmark: str = ""
    past: PastPerformance | None = None
    past_url: str = ""
    past_years: int = 0
    scenarios_url: str = ""


class MonthlyScenarios(NamedTuple):
    """A case's scenarios in one month, for a premium of `amount`."""

    month: date
    amount: float
    rows: tuple[ScenarioRow, ...]


@dataclass(frozen=True)
class CaseRecord:
    """A case with its figures.

    `premium` is "regular" or "single". `amount` is gross, and for a year where regular. `charges`
    is None where they are not known. `months` are this run's scenarios and those of earlier months,
    newest first. `may_be_corrected` says that the method has been corrected since the figures were
    stored, in a way that may change them.
    """

    case_id: str
    product: str
    premium: str
    term: int
    option: str | None
    standard: str
    amount: float
    premiums_per_year: int
    premium_years: int | None
    entry_age: int | None
    has_exit_charge: bool
    figures: Figures
    charges: tuple[Charge, ...] | None = ()
    months: tuple[MonthlyScenarios, ...] = ()
    may_be_corrected: bool = False
