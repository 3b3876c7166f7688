"""`solvency/solvency.toml`: the valuation date, the curve and the best estimate assumptions."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, StrictBool, Tag, model_validator

from data.files.toml import read_toml
from data.mortality.basis import MortalityBasis
from data.solvency.rules import WholeMaturity
from data.validation import (
    Day,
    Interest,
    Number,
    OneOrMore,
    Rate,
    Section,
    Share,
    Whole,
    plausible,
    validated,
)
from data.workspace.calibration import RateModelSection
from data.workspace.product import AnnuitySection
from engine.problems import InputError

FOLDER = "solvency"
MAX_VALUATION_PATHS = 10_000
Spread = Annotated[Rate, plausible(-0.03, 0.03)]
Total = Annotated[Number, Field(ge=-1e13, le=1e13)]
Reserve = Annotated[Number, Field(ge=0, le=1e13)]
Expense = Annotated[Number, Field(ge=0, le=1e6)]
# Each way to extrapolate has keys of its own.
SMITH_WILSON_KEYS = ("alpha", "convergence_years")
FORWARD_KEYS = ("first_smoothing_point", "forward_weights")
_FIT_KEYS = (
    *("instrument", "ultimate_rate", *SMITH_WILSON_KEYS, "credit_risk_adjustment"),
    *FORWARD_KEYS,
)


def _switch_or_rate(value: Any) -> str:
    return "<switch>" if isinstance(value, bool) else "<rate>"


class RiskFreeSection(Section):
    eiopa: str | None = None
    area: str = "Euro"
    liquid_rates: str | None = None
    instrument: Literal["zero", "swap"] | None = None
    ultimate_rate: Interest | None = None
    alpha: Annotated[Number, Field(ge=0.01, le=2)] | None = None
    convergence_years: Annotated[Number, Field(ge=1, le=100)] = 40
    first_smoothing_point: WholeMaturity | None = None
    forward_weights: dict[str, Share] | None = None
    credit_risk_adjustment: Spread = 0.0
    volatility_adjustment: Annotated[
        Annotated[StrictBool, Tag("<switch>")] | Annotated[Spread, Tag("<rate>")],
        Discriminator(_switch_or_rate),
    ] = False
    status: Literal["illustrative", "published"] | None = None
    source: str = ""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if bool(self.eiopa) == bool(self.liquid_rates):
            raise ValueError("give either eiopa (the workbook) or liquid_rates (a table)")
        if self.eiopa and (extra := [key for key in _FIT_KEYS if key in self.model_fields_set]):
            raise ValueError(f"EIOPA's curve is used as published; remove {', '.join(extra)}")
        if self.liquid_rates:
            needed = ("instrument", "ultimate_rate", "status")
            if missing := [key for key in needed if getattr(self, key) is None]:
                raise ValueError(f"liquid_rates also needs {', '.join(missing)}")
            if self.volatility_adjustment is True:
                raise ValueError('with liquid_rates, volatility_adjustment is a rate: "0.14 %"')
        if self.forward_weights is not None and abs(sum(self.forward_weights.values()) - 1) > 1e-9:
            raise ValueError("forward_weights must add up to 100 %")
        return self


class ExpensesSection(Section):
    per_policy: Expense = 0.0
    per_pension: Expense = 0.0
    premium: Annotated[Rate, plausible(0, 0.5)] = 0.0
    acquisition: Annotated[Rate, plausible(0, 0.3)] = 0.0
    inflation: Interest = 0.0


class AssumptionsSection(Section):
    """The assumptions for all products. A product's own section replaces them key by key."""

    mortality: MortalityBasis | None = None
    pension_mortality: MortalityBasis | None = None
    lapse: OneOrMore[Annotated[Rate, plausible(0, 0.9)]] | None = None
    annuity_take_up: Share | None = None
    expenses: ExpensesSection | None = None


class ProductAssumptions(AssumptionsSection):
    # For a product whose own file states no pension.
    annuity: AnnuitySection | None = None
    # The product whose cover fund and crediting rule the pensions share in.
    pension_crediting: str | None = None


class ReservesSection(Section):
    free_reserve: Reserve = 0.0
    interest_reserve: Reserve = 0.0
    hidden_reserves: Reserve = 0.0


class AssetChanges(Section):
    interest_up: Total
    interest_down: Total


class ProvisionGroupSection(Section):
    name: str
    solvency_ii: Total
    risk_margin: Reserve = 0.0
    statutory: Total


class Transitional(Section):
    rates: StrictBool = False
    provisions: tuple[ProvisionGroupSection, ...] = ()

    @model_validator(mode="after")
    def _one_measure(self) -> Self:
        if self.rates and self.provisions:
            raise ValueError("the measures on rates and on provisions cannot be used together")
        return self


class ProfitTest(Section):
    policy: str | Whole | None = None
    rates: tuple[Interest, ...] = ()


class SolvencySettings(Section):
    date: Day
    kid_date: Day | None = None
    kid_run: str | None = None
    policies: str = "policies.csv"
    paths: Annotated[Whole, Field(ge=10, le=MAX_VALUATION_PATHS)] = 1_000
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 1
    curve: RiskFreeSection
    rates: RateModelSection | None = None
    assumptions: AssumptionsSection = Field(default_factory=AssumptionsSection)
    products: dict[str, ProductAssumptions] = {}
    surplus_fund: ReservesSection = Field(default_factory=ReservesSection)
    cover_assets: AssetChanges | None = None
    transitional: Transitional = Field(default_factory=Transitional)
    profit_test: ProfitTest = Field(default_factory=ProfitTest)

    def assumptions_of(self, product: str) -> ProductAssumptions:
        own, general = self.products.get(product, ProductAssumptions()), self.assumptions
        merged = {key: getattr(general, key) for key in general.model_fields_set}
        merged |= {key: getattr(own, key) for key in own.model_fields_set}
        if general.expenses and own.expenses:
            changes = own.expenses.model_dump(exclude_unset=True)
            merged["expenses"] = general.expenses.model_copy(update=changes)
        return own.model_copy(update=merged)


def settings_file(root: Path) -> Path:
    return root / FOLDER / "solvency.toml"


def load_settings(root: Path) -> SolvencySettings:
    file = settings_file(root)
    if not file.is_file():
        raise InputError.at(file, "", "there is no such file; `priipflow init` writes an example")
    return validated(SolvencySettings, read_toml(file), file)


def named_file(root: Path, key: str, name: str) -> Path:
    """Return the path of a file that the settings name.

    It must lie in their folder, because only that folder is stored with the results.
    """
    folder = root / FOLDER
    path = folder / name.replace("\\", "/")
    if folder.resolve() not in path.resolve().parents or not path.is_file():
        raise InputError.at(settings_file(root), key, f"there is no file {name} in {FOLDER}/")
    return path
