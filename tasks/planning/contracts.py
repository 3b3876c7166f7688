"""Builds the engine's contract, and the manufacturer's choices, from a product file."""

from dataclasses import replace

from data.workspace.loading import Workspace
from data.workspace.product import PAYMENTS_PER_YEAR, PremiumType, Product
from engine.contracts.contract import (
    Charges,
    Contract,
    DeathCover,
    FormulaCharge,
    GlidePath,
    Premiums,
)
from engine.contracts.schedule import formula_faults
from engine.formulas import parse
from engine.market.index import IndexParticipation
from engine.priips.choices import Choices, Percentiles
from engine.problems import InputError


def contract_of(
    workspace: Workspace,
    product: Product,
    premium: PremiumType,
    term: int,
    age: int | None,
) -> Contract:
    years, surplus = max(term, product.contract_years(term, age)), product.surplus
    premiums = _premiums(workspace, product, premium, years)
    costs, guarantee, index = product.costs.of(premium), product.guarantee, product.index
    if not costs["acquisition_kept"]:
        costs["acquisition_kept"] = product.standard.acquisition_kept(premiums, years)
    contract = Contract(
        product.kind,
        term,
        premiums,
        Charges(**costs),
        _death_cover(workspace, product, years, age),
        guaranteed_rate=product.guaranteed_rate or (0.0,),
        guaranteed_share=guarantee.share_of_premiums,
        withheld_share=surplus.terminal_share * (1 - surplus.terminal_vesting),
        cost_surplus=surplus.cost_share,
        risk_surplus=surplus.risk_share,
        assumed_loss=guarantee.assumed_loss or 1.0,
        lock_in=guarantee.lock_in,
        lock_in_from=guarantee.lock_in_from or 1,
        index=IndexParticipation(**index.model_dump(exclude={"payoff"})) if index else None,
        glide_path=_glide_path(product, term),
        is_daily=guarantee.is_daily,
        runs_for=years if years > term else None,
    )
    return _with_formulas(contract, workspace, product, premium, age)


def _premiums(workspace: Workspace, product: Product, premium: PremiumType, years: int) -> Premiums:
    tax = product.tax(premium, years) or 0.0
    is_cost = bool(tax) and workspace.settings.method.insurance_tax_as_cost
    if premium == "single":
        return Premiums(product.single_amount, tax=tax, tax_is_cost=is_cost)
    paying = min(product.premium_term or years, years), PAYMENTS_PER_YEAR[product.payment]
    return Premiums(product.regular_amount, *paying, tax, is_cost)


def _with_formulas(
    contract: Contract,
    workspace: Workspace,
    product: Product,
    premium: PremiumType,
    age: int | None,
) -> Contract:
    """Return the contract with the product's formulas, and refuse one that cannot be computed."""
    if not (texts := product.formulas):
        return contract
    id_ = next((id_ for id_, one in workspace.products.items() if one is product), "")
    keys = {workspace.where(id_, key) if id_ else key: key for key in texts}
    parsed = {key: parse(texts[key], origin=origin) for origin, key in keys.items()}
    by_formula = tuple(
        FormulaCharge(one.name, one.kind, parsed[f"charges[{number}].amount"])
        for number, one in enumerate(product.charges, 1)
    )
    surrender = parsed.get(f"costs.{product.costs.key_of(premium, 'surrender_charge')}")
    own = replace(contract.charges, by_formula=by_formula, surrender_formula=surrender)
    reads_age = any("age" in one.names for one in parsed.values())
    contract = replace(
        contract,
        charges=own,
        death=replace(contract.death, benefit=parsed.get("death.benefit")),
        on_surrender=parsed.get("guarantee.on_surrender"),
        entry_age=age if reads_age else None,
    )
    for formula, error in formula_faults(contract) if age is not None or not reads_age else ():
        cause = error.removeprefix(f"{formula.origin}: ")
        raise InputError.at(workspace.file("products", id_), keys[formula.origin], cause)
    return contract


def _glide_path(product: Product, term: int) -> GlidePath | None:
    if not (glide := product.glide_path):
        return None
    # The list ends with the last policy year.
    shares = ((0.0,) * term + glide.shares)[-term:] if glide.shares else (glide.share,)
    is_protected = "protected" in product.kind.pots and not product.guarantee.protected_fund
    return GlidePath(shares, glide.years or 0, is_protected)


def _death_cover(workspace: Workspace, product: Product, years: int, age: int | None) -> DeathCover:
    death, year = product.death, workspace.kid_date.year
    if not death or age is None:
        return DeathCover()
    rates = workspace.mortality.death_rates(death, age, year, years)
    if death.best_estimate_basis:
        fair = workspace.mortality.death_rates(death.best_estimate_basis, age, year, years)
    else:
        fair = tuple(death.best_estimate * rate for rate in rates)
    benefit = death.share_of_value, death.share_of_premiums, death.fixed
    return DeathCover(rates, fair, *benefit, bool(death.guaranteed_sum), death.is_term_fix)


def choices_of(workspace: Workspace, product: Product, term: int, age: int | None) -> Choices:
    method, split, factor = workspace.settings.method, product.guarantee.split, None
    if product.annuity and age is not None:
        start = age + term, workspace.kid_date.year + term
        factor = workspace.mortality.annuity_due(product.annuity, *start, product.annuity.rate, 12)
    lower = product.percentiles.model_dump(exclude={"reason"}) if product.percentiles else {}
    return Choices(
        Percentiles(**lower),
        lowest_sri=product.risk.sri if product.risk else 1,
        split=(split.cover, split.protected, split.free) if split else None,
        earlier_periods=method.earlier_periods,
        first_year_costs=method.first_year_costs,
        target_return=method.target_return,
        annuity_factor=factor,
        has_generic_kid=product.documents.has_generic_kid,
    )
