"""Describes what a contract promises and charges. The rolls do the computing."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from engine.content import Content
from engine.contracts.kinds.kind import Kind
from engine.formulas import Formula, FormulaRule, rule_of
from engine.market.cover_fund import Crediting
from engine.market.funds import Investment
from engine.market.index import IndexParticipation
from engine.market.inputs import DAYS, GLIDE, INDEX, OPTION, Backing, FundInput, MarketInput
from engine.stated import Stated, stated

# One value for each policy year; the last continues.
ByYear = tuple[float, ...]


@dataclass(frozen=True)
class Premiums(Content):
    """What the customer pays. `amount` is gross, for a whole year or, without `years`, once."""

    amount: float = stated(0.0, "premium_amount", "Gross premium, a year or once", "money")
    years: int | None = None
    per_year: int = 1
    tax: float = stated(0.0, "insurance_tax", "Insurance tax")
    tax_is_cost: bool = False

    @property
    def is_single(self) -> bool:
        return self.years is None


@dataclass(frozen=True)
class FormulaCharge(Content):
    """A monthly charge that a formula states. `kind` is one of `CHARGE_KINDS`."""

    name: str = field(compare=False)
    kind: str
    amount: Formula


@dataclass(frozen=True)
class Charges(Content):
    acquisition: ByYear = stated(
        (0.0,), "cost_acquisition", "Acquisition cost, of the sum of net premiums"
    )
    acquisition_years: int = stated(
        5, "cost_acquisition_years", "Years over which the acquisition cost is spread", "whole"
    )
    acquisition_kept: ByYear = stated(
        (1.0,), "cost_acquisition_kept", "Most that an exit bears, of the acquisition cost"
    )
    entry_premium: ByYear = stated((0.0,), "cost_entry_premium", "Entry cost of each net premium")
    premium: ByYear = stated((0.0,), "cost_premium", "Cost of each net premium")
    fixed: ByYear = stated((0.0,), "cost_fixed", "Fixed cost a year", "money")
    premium_sum: ByYear = stated(
        (0.0,), "cost_premium_sum", "Cost a year, of the sum of net premiums"
    )
    guaranteed_sum: ByYear = stated(
        (0.0,), "cost_guaranteed_sum", "Cost a year, of the guaranteed sum"
    )
    cover_assets: ByYear = stated(
        (0.0,), "cost_cover_assets", "Cost a year, of the money in the cover fund"
    )
    fund_assets: ByYear = stated((0.0,), "cost_fund_assets", "Cost a year, of the money in funds")
    surrender: ByYear = stated((0.0,), "cost_surrender", "Surrender charge, of the value")
    surrender_fixed: ByYear = stated(
        (0.0,), "cost_surrender_fixed", "Fixed surrender charge", "money"
    )
    surrender_premiums: ByYear = stated(
        (0.0,), "cost_surrender_premiums", "Surrender charge, of the premiums paid, a year left"
    )
    by_formula: tuple[FormulaCharge, ...] = ()
    surrender_formula: Formula | None = None

    @property
    def has_exit_charge(self) -> bool:
        stated = self.surrender + self.surrender_fixed + self.surrender_premiums
        return any(stated) or self.surrender_formula is not None


@dataclass(frozen=True)
class DeathCover(Content):
    """The death benefit, and the death rates at which it is charged for.

    `guaranteed_sum` makes the contract an endowment, whose benefit replaces the three fields above.
    One that `is_term_fix` pays it at maturity. A `benefit` formula replaces those fields too.
    """

    rates: ByYear = stated((0.0,), "death_rate", "Death rate")
    fair_rates: ByYear = stated((0.0,), "fair_death_rate", "Best-estimate death rate")
    share_of_value: float = stated(1.0, "death_share_of_value", "Death benefit, of the account")
    share_of_premiums: float = stated(
        0.0, "death_share_of_premiums", "At least, of the gross premiums paid"
    )
    fixed: float = stated(0.0, "death_fixed", "At least", "money")
    guaranteed_sum: bool = False
    is_term_fix: bool = False
    benefit: Formula | None = None


@dataclass(frozen=True)
class GlidePath(Content):
    """Moves the option's money into another fund as maturity nears.

    With `years`, that fund's share rises to `share` by maturity. Without, `share` lists it by year.
    """

    share: ByYear = stated((1.0,), "glide_path_share", "Share of the glide path's fund")
    years: int = stated(0, "glide_path_years", "Years over which that share is reached", "whole")
    # Without a fund of its own, a hybrid's protected pot holds the mix too.
    is_in_protected_pot: bool = False


class NamedFormula(NamedTuple):
    """A formula, with the name and the title under which rules know its result."""

    name: str
    title: str
    formula: Formula

    @property
    def reads_account(self) -> bool:
        return "account" in self.formula.names

    def rule(self, account: str = "account", needs: str = "") -> FormulaRule:
        """Return its rule, in which the formula's `account` is the value of this name."""
        return rule_of(self.formula, self.name, self.title, needs=needs, reads={"account": account})


class Formulas(NamedTuple):
    charges: tuple[NamedFormula, ...]
    benefit: NamedFormula | None
    surrender_charge: NamedFormula | None
    on_surrender: NamedFormula | None

    @property
    def all(self) -> tuple[NamedFormula, ...]:
        others = self.benefit, self.surrender_charge, self.on_surrender
        return *self.charges, *filter(None, others)


@dataclass(frozen=True)
class Contract(Content):
    """A tariff for one term and premium type, with everything that its month depends on.

    `term` is the recommended holding period. A contract for life `runs_for` more years than that.
    Only formulas read `entry_age`. `on_surrender` is the least that an exit pays.
    """

    kind: Kind
    term: int
    premiums: Premiums
    charges: Charges = field(default_factory=Charges)
    death: DeathCover = field(default_factory=DeathCover)
    guaranteed_rate: ByYear = stated((0.0,), "guaranteed_rate", "Guaranteed rate")
    guaranteed_share: float = stated(0.0, "guaranteed_share", "Guarantee, of the gross premiums")
    withheld_share: float = stated(
        0.0, "withheld_share", "Share of the bonus that is withheld before maturity"
    )
    cost_surplus: float = stated(0.0, "cost_surplus", "Cost surplus, of the running costs")
    risk_surplus: float = stated(0.0, "risk_surplus", "Risk surplus, of the risk premiums")
    assumed_loss: float = stated(1.0, "assumed_loss", "Largest loss of a month that is assumed")
    lock_in: float = stated(0.0, "lock_in", "Share of the account that is locked in")
    lock_in_from: int = stated(1, "lock_in_from", "First policy year that is locked in", "whole")
    index: IndexParticipation | None = None
    glide_path: GlidePath | None = None
    is_daily: bool = False
    runs_for: int | None = None
    entry_age: int | None = None
    on_surrender: Formula | None = None

    @property
    def years(self) -> int:
        """The years until the contract ends."""
        return max(self.term, self.runs_for or 0)

    @property
    def is_for_life(self) -> bool:
        """Whether it runs beyond its holding period, so that every column is an exit."""
        return self.years > self.term

    @cached_property
    def formulas(self) -> Formulas:
        def named(name: str, title: str, formula: Formula | None) -> NamedFormula | None:
            return NamedFormula(name, title, formula) if formula else None

        return Formulas(
            tuple(
                NamedFormula(f"charge_{number}", f"Charge {number}: {one.name}", one.amount)
                for number, one in enumerate(self.charges.by_formula, 1)
            ),
            named("stated_benefit", "Death benefit", self.death.benefit),
            named("stated_charge", "Surrender charge by formula", self.charges.surrender_formula),
            named("least_on_exit", "Guarantee on surrender", self.on_surrender),
        )

    @property
    def further_stated(self) -> Iterator[Stated]:
        """The numbers in its formulas."""
        for name, title, formula in self.formulas.all:
            yield from formula.stated(name, title)

    @property
    def market_inputs(self) -> tuple[MarketInput, ...]:
        """Return the market inputs that its month reads, for its kind and for its features."""
        features = (GLIDE, self.glide_path), (INDEX, self.index), (DAYS, self.is_daily)
        return *self.kind.market_inputs, *(one for one, feature in features if feature)

    @property
    def fund_inputs(self) -> list[FundInput]:
        return [one for one in self.market_inputs if isinstance(one, FundInput)]

    @property
    def fund_keys(self) -> dict[str, str]:
        """The product key that names each fund beside the option, by the name of its input."""
        return {one.name: one.key for one in self.fund_inputs if one is not OPTION}

    def backed_by(self, funds: Mapping[str, Investment], crediting: Crediting | None) -> Backing:
        return Backing(self.market_inputs, funds, crediting, self.index)
