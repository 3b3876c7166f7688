"""What a run stores beside its figures: all that documents say about products and funds."""

from dataclasses import dataclass, field

from engine.priips.figures import Figures

# By language, and then by key.
Texts = dict[str, dict[str, str]]

MANUFACTURER_TEXTS = ("supervisor", "insolvency", "complaints", "other_information")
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
    "holding_period",
    "option_information",
    "entry_costs",
    "exit_costs",
    "management_costs",
    "transaction_costs",
    "performance_costs",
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
    """`options_as` is "kids" (a whole KID for each option) or "generic" (Article 10)."""

    product: str
    name: str
    standard: str
    kind: str
    currency: str = "EUR"
    identifier: str = ""
    options_as: str = "kids"
    scenario_ranges: bool = False
    comprehension_alert: bool = False
    illustrative: bool = False
    texts: Texts = field(default_factory=dict)


@dataclass(frozen=True)
class OptionRecord:
    """`objectives` are by language."""

    option: str
    name: str
    isin: str = ""
    currency: str = "EUR"
    objectives: dict[str, str] = field(default_factory=dict)
    made_up_prices: bool = False


@dataclass(frozen=True)
class CaseRecord:
    """`premium` is "regular" or "single"; `amount` is gross, and for a year where regular."""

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
