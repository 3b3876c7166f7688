"""Builds the engine's contract, and the manufacturer's choices, from a product file."""

from data.workspace.loading import Workspace
from data.workspace.product import PAYMENTS_PER_YEAR, PremiumType, Product
from engine.contracts.contract import Charges, Contract, DeathCover, GlidePath, Premiums
from engine.market.index import IndexParticipation
from engine.priips.choices import Choices, Percentiles


def contract_of(
    workspace: Workspace,
    product: Product,
    premium: PremiumType,
    term: int,
    age: int | None,
) -> Contract:
    tax, surplus = product.tax(premium, term) or 0.0, product.surplus
    if premium == "single":
        premiums = Premiums(product.single_amount, tax=tax)
    else:
        years = min(product.premium_term or term, term)
        premiums = Premiums(product.regular_amount, years, PAYMENTS_PER_YEAR[product.payment], tax)
    costs, guarantee, index = product.costs.of(premium), product.guarantee, product.index
    if not costs["acquisition_kept"]:
        costs["acquisition_kept"] = product.standard.acquisition_kept(premiums, term)
    return Contract(
        product.kind,
        term,
        premiums,
        Charges(**costs),
        _death_cover(workspace, product, term, age),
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
    )


def _glide_path(product: Product, term: int) -> GlidePath | None:
    if not (glide := product.glide_path):
        return None
    # The list ends with the last policy year.
    shares = ((0.0,) * term + glide.shares)[-term:] if glide.shares else (glide.share,)
    is_protected = "protected" in product.kind.pots and not product.guarantee.protected_fund
    return GlidePath(shares, glide.years or 0, is_protected)


def _death_cover(workspace: Workspace, product: Product, term: int, age: int | None) -> DeathCover:
    death, year = product.death, workspace.kid_date.year
    if not death or age is None:
        return DeathCover()
    rates = workspace.mortality.death_rates(death, age, year, term)
    if death.best_estimate_basis:
        fair = workspace.mortality.death_rates(death.best_estimate_basis, age, year, term)
    else:
        fair = tuple(death.best_estimate * rate for rate in rates)
    benefit = death.share_of_value, death.share_of_premiums, death.fixed, death.guaranteed_sum
    return DeathCover(rates, fair, *benefit)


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
