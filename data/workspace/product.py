"""`products/`: a tariff, and the terms, premium types and options in which it is sold."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    TypeAdapter,
    ValidationError,
    model_validator,
)

from data.files.limits import MAX_TERM
from data.mortality.basis import MortalityBasis
from data.validation import (
    Interest,
    Money,
    OneOrMore,
    Rate,
    Section,
    Share,
    Whole,
    looked_up,
    plausible,
)
from data.workspace.document_keys import Language, Name, ProductDocuments
from data.workspace.formula_keys import Charges, Formula, GuaranteeFormula
from data.workspace.settings import known_texts
from engine.contracts.kinds import KIND_KEYS, KINDS
from engine.contracts.kinds.kind import Kind
from engine.formulas import parse
from engine.methods.method import Method
from engine.priips.choices import Percentiles
from engine.priips.records import PRODUCT_TEXTS
from engine.standards import STANDARDS
from engine.standards.standard import Standard

PremiumType = Literal["regular", "single"]
PREMIUM_TYPES: tuple[PremiumType, ...] = get_args(PremiumType)
PAYMENTS_PER_YEAR = {"yearly": 1, "half_yearly": 2, "quarterly": 4, "monthly": 12}
# A smaller amount is more likely a German thousands mark, as in 10.000, than meant.
SMALLEST_AMOUNT = 100
Years = Annotated[Whole, Field(ge=1, le=MAX_TERM)]
Age = Annotated[Whole, Field(ge=0, le=130)]
OfPremium = OneOrMore[Annotated[Rate, plausible(0, 0.99)]]
OfCapital = OneOrMore[Annotated[Rate, plausible(0, 0.15)]]
Shift = Annotated[Rate, plausible(-0.05, 0.05)]
TaxRate = Annotated[Rate, plausible(0, 0.3)]
Percentile = Annotated[Share, Field(gt=0)]


def _not_thousands(amount: float) -> float:
    if 0 < amount < SMALLEST_AMOUNT:
        raise ValueError(
            f"{amount:g} is implausibly small; a point is a decimal mark here, so for "
            f"{1000 * amount:,.0f} write {1000 * amount:.0f}"
        )
    return amount


Benefit = Annotated[Money, AfterValidator(_not_thousands)]
PremiumAmount = Annotated[Benefit, Field(gt=0)]


def _table_or_value(value: Any) -> str:
    return "<table>" if isinstance(value, dict | Section) else "<value>"


# A rate, or a table of rates by the shortest term to which each applies.
TaxByTerm = Annotated[
    Annotated[TaxRate, Tag("<value>")] | Annotated[dict[int, TaxRate], Tag("<table>")],
    Discriminator(_table_or_value),
]


class TaxByPremium(Section):
    regular: TaxByTerm | None = None
    single: TaxByTerm | None = None


class CostKeys(Section):
    acquisition: OneOrMore[Annotated[Rate, plausible(0, 0.3)]] = (0.0,)
    acquisition_years: Years = 5
    acquisition_kept: OneOrMore[Share] | None = None
    entry_premium: OfPremium = (0.0,)
    premium: OfPremium = (0.0,)
    fixed: OneOrMore[Money] = (0.0,)
    premium_sum: OfCapital = (0.0,)
    guaranteed_sum: OfCapital = (0.0,)
    cover_assets: OfCapital = (0.0,)
    fund_assets: OfCapital = (0.0,)
    surrender: OneOrMore[Share] = (0.0,)
    surrender_fixed: OneOrMore[Money] = (0.0,)
    surrender_premiums: OneOrMore[Annotated[Rate, plausible(0, 0.05)]] = (0.0,)
    surrender_charge: Formula | None = None


class Costs(CostKeys):
    regular: CostKeys | None = None
    single: CostKeys | None = None

    def of(self, premium: PremiumType) -> dict[str, Any]:
        """Return the costs of one premium type that are numbers."""
        keys = (key for key in CostKeys.model_fields if key != "surrender_charge")
        return {key: self.value(self.key_of(premium, key)) for key in keys}

    def surrender_charge_of(self, premium: PremiumType) -> str | None:
        formula: str | None = self.value(self.key_of(premium, "surrender_charge"))
        return formula

    def key_of(self, premium: PremiumType, key: str) -> str:
        """Return the key below [costs] that holds a cost of this premium type."""
        return own if self.states(own := f"{premium}.{key}") else key


class Split(Section):
    cover: Share = 0.0
    protected: Share = 0.0
    free: Share = 0.0

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if abs(self.cover + self.protected + self.free - 1) > 1e-9:
            raise ValueError("cover, protected and free must add up to 1")
        return self


class Guarantee(Section):
    share_of_premiums: Annotated[Rate, plausible(0, 2)] = 0.0
    protected_fund: str | None = None
    split: Split | None = None
    assumed_loss: Annotated[Rate, plausible(0.01, 1)] | None = None
    lock_in: Share = 0.0
    lock_in_from: Years | None = None
    rebalancing: Literal["monthly", "daily"] | None = None
    on_surrender: GuaranteeFormula | None = None

    @property
    def is_daily(self) -> bool:
        return self.rebalancing == "daily"

    def contradictions(self) -> Iterator[tuple[str, str]]:
        if self.lock_in_from and not self.states("lock_in"):
            yield "guarantee.lock_in_from", "it needs guarantee.lock_in"
        if self.is_daily and self.assumed_loss is None:
            cause = "daily rebalancing needs the loss of one day, which is 1 over the multiplier"
            yield "guarantee.assumed_loss", cause
        if self.is_daily and self.protected_fund:
            cause = "daily rebalancing is for two pots: the cover fund and the option"
            yield "guarantee.protected_fund", cause


class Index(Section):
    payoff: Literal["yearly", "monthly_cap"]
    volatility: Annotated[Rate, plausible(0, 0.6)]
    dividend_yield: Annotated[Rate, plausible(0, 0.15)] = 0.0
    share: Share = 1.0
    cap: Annotated[Rate, plausible(0.001, 0.5)] | None = None
    quota: Annotated[Rate, plausible(0.01, 5)] | None = None

    def contradictions(self) -> Iterator[tuple[str, str]]:
        given = [key for key in ("cap", "quota") if self.states(key)]
        if self.payoff == "yearly":
            cause = "a yearly payoff has no cap, and the surplus sets its quota"
            yield from ((f"index.{key}", cause) for key in given)
        elif len(given) != 1:
            cause = "give cap or quota, not both" if given else "give cap or quota"
            yield "index.quota" if given else "index.cap", f"{cause}: the surplus sets the other"


class GlidePathSection(Section):
    fund: Annotated[str, Field(min_length=1)]
    years: Years | None = None
    share: Share = 1.0
    shares: OneOrMore[Share] | None = None

    def contradictions(self) -> Iterator[tuple[str, str]]:
        if (self.years is None) == (self.shares is None):
            if self.shares:
                yield "glide_path.shares", "give years or shares, not both"
            else:
                yield "glide_path.years", "give years or shares"
        elif self.shares and self.states("share"):
            yield "glide_path.share", "it goes with years; shares lists each year's own"


class Surplus(Section):
    declaration_shift: OneOrMore[Shift] = (0.0,)
    consortium_shift: Shift = 0.0
    terminal_share: Share = 0.0
    terminal_vesting: Share = 0.0
    cost_share: Share = 0.0
    risk_share: Share = 0.0


def _when_paid(value: Any) -> Any:
    if value == "at_maturity":
        return value
    try:
        return TypeAdapter(bool).validate_python(value)
    except ValidationError:
        raise ValueError(f'should be true, false or "at_maturity", not {value!r}') from None


class Death(MortalityBasis):
    share_of_value: Annotated[Rate, plausible(0, 10)] = 1.0
    share_of_premiums: Annotated[Rate, plausible(0, 10)] = 0.0
    fixed: Benefit = 0.0
    guaranteed_sum: Annotated[bool | Literal["at_maturity"], BeforeValidator(_when_paid)] = False
    benefit: Formula | None = None
    best_estimate: Share = 1.0
    best_estimate_basis: MortalityBasis | None = None

    @property
    def is_term_fix(self) -> bool:
        return self.guaranteed_sum == "at_maturity"

    @model_validator(mode="after")
    def _one_rule(self) -> Self:
        given = self.model_fields_set
        largest_of = given & {"share_of_value", "share_of_premiums", "fixed"}
        if self.guaranteed_sum and (largest_of or self.benefit):
            raise ValueError("with guaranteed_sum, no other death benefit can be given")
        if self.benefit and largest_of:
            raise ValueError(f"benefit is the whole death benefit, so leave out {min(largest_of)}")
        if {"best_estimate", "best_estimate_basis"} <= given:
            raise ValueError("give best_estimate or best_estimate_basis, not both")
        return self


class AnnuitySection(MortalityBasis):
    rate: Interest


class Risk(Section):
    """A risk class that the manufacturer has raised, with its reason (Annex II, 52a)."""

    sri: Annotated[Whole, Field(ge=1, le=7)]
    reason: Annotated[str, Field(pattern=r"\S")]


class LowerPercentiles(Section):
    """Percentiles that the manufacturer has lowered, with its reason (Annex IV, 24)."""

    first_year_stress: Percentile = Percentiles.first_year_stress
    stress: Percentile = Percentiles.stress
    unfavourable: Percentile = Percentiles.unfavourable
    moderate: Percentile = Percentiles.moderate
    favourable: Percentile = Percentiles.favourable
    reason: Annotated[str, Field(pattern=r"\S")]

    @model_validator(mode="after")
    def _only_lower(self) -> Self:
        for name, value in self.model_dump(exclude={"reason"}).items():
            if value > getattr(Percentiles, name):
                raise ValueError(f"{name} may only be lower than {getattr(Percentiles, name)}")
        if not self.unfavourable <= self.moderate <= self.favourable:
            raise ValueError("unfavourable, moderate and favourable must stay in this order")
        return self


class Product(Section):
    name: Name
    identifier: str = ""
    standard: Annotated[Standard, looked_up(STANDARDS)]
    kind: Annotated[Kind, looked_up(KINDS)]
    closed: bool = False
    terms: OneOrMore[Years]
    premiums: OneOrMore[PremiumType]
    regular_amount: PremiumAmount = 1_000.0
    single_amount: PremiumAmount = 10_000.0
    payment: Literal["yearly", "half_yearly", "quarterly", "monthly"] = "yearly"
    premium_term: Years | None = None
    insurance_tax: Annotated[
        Annotated[TaxRate, Tag("<value>")] | Annotated[TaxByPremium, Tag("<table>")],
        Discriminator(_table_or_value),
    ] = 0.0
    entry_age: Age | None = None
    maturity_age: Age | None = None
    runs_to_age: Age | None = None
    cover_fund: str | None = None
    guaranteed_rate: OneOrMore[Interest] | None = None
    options: tuple[str, ...] = ()
    option_currency: str | None = None
    rebate_share: Share = 1.0
    tariff: str | None = None
    funds: tuple[str, ...] = ()
    costs: Costs = Field(default_factory=Costs)
    charges: Charges = ()
    guarantee: Guarantee = Field(default_factory=Guarantee)
    surplus: Surplus = Field(default_factory=Surplus)
    index: Index | None = None
    glide_path: GlidePathSection | None = None
    death: Death | None = None
    annuity: AnnuitySection | None = None
    risk: Risk | None = None
    percentiles: LowerPercentiles | None = None
    documents: ProductDocuments = Field(default_factory=ProductDocuments)
    texts: Annotated[dict[Language, dict[str, str]], known_texts(PRODUCT_TEXTS)] = {}

    @property
    def method(self) -> Method:
        return self.standard.methods[self.kind]

    def age_at_entry(self, term: int) -> int | None:
        return self.entry_age if self.maturity_age is None else self.maturity_age - term

    def contract_years(self, term: int, age: int | None = None) -> int:
        """Return the years that a contract runs. Those of a contract for life exceed its term."""
        age = self.age_at_entry(term) if age is None else age
        return term if self.runs_to_age is None or age is None else self.runs_to_age - age

    @property
    def formulas(self) -> dict[str, str]:
        """The text of each of its formulas, by key."""
        of_costs = (f"costs.{part}surrender_charge" for part in ("", "regular.", "single."))
        keys = "death.benefit", "guarantee.on_surrender", *of_costs
        listed = {f"charges[{n}].amount": one.amount for n, one in enumerate(self.charges, start=1)}
        return listed | {key: text for key in keys if (text := self.value(key))}

    def tax(self, premium: PremiumType, term: int) -> float | None:
        """Return the rate of insurance tax, or None if there is none for this premium and term."""
        rates = self.insurance_tax
        own = getattr(rates, premium) if isinstance(rates, TaxByPremium) else rates
        if not isinstance(own, dict):
            return None if own is None else float(own)
        applying = [shortest for shortest in own if shortest <= term]
        return own[max(applying)] if applying else None

    def contradictions(self) -> Iterator[tuple[str, str]]:
        """Yield each key that does not fit the others, with the cause."""
        for key in ("terms", "premiums"):
            if len(set(getattr(self, key))) < len(getattr(self, key)):
                yield key, "a value stands twice"
        if self.entry_age is not None and self.maturity_age is not None:
            yield "maturity_age", "give entry_age or maturity_age, not both"
        elif self.maturity_age is not None and self.maturity_age < max(self.terms):
            yield "maturity_age", f"with a term of {max(self.terms)} the entry age is negative"
        elif (self.death or self.annuity) and self.age_at_entry(0) is None:
            yield "entry_age", "a mortality table needs entry_age or maturity_age"
        for premium in self.premiums:
            if self.tax(premium, years := self.contract_years(min(self.terms))) is None:
                cause = f"no rate for a {premium} premium over {years} years"
                yield "insurance_tax", cause
        for key, text in self.formulas.items() if self.age_at_entry(0) is None else ():
            if "age" in parse(text).names:
                yield key, "a formula with age needs entry_age or maturity_age"
        names = [charge.name.casefold() for charge in self.charges]
        for number, name in enumerate(names):
            if name in names[:number]:
                yield f"charges[{number + 1}].name", "an earlier charge has this name"
        for section in (self.guarantee, self.index, self.glide_path):
            yield from section.contradictions() if section else ()
        yield from self._lifelong_contradictions()
        yield from self._kind_contradictions()
        yield from self._standard_contradictions()

    def _lifelong_contradictions(self) -> Iterator[tuple[str, str]]:
        if self.runs_to_age is None:
            return
        if self.entry_age is None:
            yield "runs_to_age", "it needs entry_age, and no maturity_age"
        elif (years := self.runs_to_age - self.entry_age) < max(self.terms):
            cause = (
                f"it must not lie before age {self.entry_age + max(self.terms)}, at which the "
                "longest holding period in terms ends"
            )
            yield "runs_to_age", cause
        elif years > MAX_TERM:
            yield "runs_to_age", f"the contract would run {years} years, and {MAX_TERM} is the most"
        if self.death and self.death.is_term_fix:
            yield "death.guaranteed_sum", "a contract with runs_to_age has no fixed day of payment"

    def _kind_contradictions(self) -> Iterator[tuple[str, str]]:
        kind = self.kind
        needed = (*kind.needed_keys, "guaranteed_rate") if self.cover_fund else kind.needed_keys
        allowed = {*kind.needed_keys, *kind.further_keys}
        if not self.cover_fund and "cover_fund" not in needed:
            allowed.discard("guaranteed_rate")
        for key in KIND_KEYS:
            if self.value(key) and key not in allowed:
                yield key, f"a {kind} product cannot have this key"
        for key in dict.fromkeys(needed):
            if key in allowed and (not self.states(key) or self.value(key) in ("", ())):
                yield key, f"a {kind} product needs this key"

    def _standard_contradictions(self) -> Iterator[tuple[str, str]]:
        standard = self.standard
        if self.kind not in standard.methods:
            yield "kind", standard.other_kinds
        elif self.percentiles and self.method.category != 4:
            yield "percentiles", "lower percentiles are for Category 4 products"
        yield from ((key, cause) for key, cause in standard.refused_keys.items() if self.value(key))
        shifted = any(self.surplus.declaration_shift) or self.surplus.consortium_shift
        if shifted and not (standard.has_declaration_shifts and "cover" in self.kind.pots):
            yield "surplus", "the declaration and consortium shifts are for German cover funds"
