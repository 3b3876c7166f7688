"""From a product file to the engine's contract."""

from data.workspace.loading import Workspace
from data.workspace.product import PAYMENTS_PER_YEAR, PremiumType, Product
from engine.contracts.contract import Charges, Contract, DeathCover, Premiums
from engine.priips.choices import Choices, Percentiles


def contract_of(
    workspace: Workspace,
    product: Product,
    premium: PremiumType,
    term: int,
    age: int | None,
    uncorrected: tuple[str, ...] = (),
) -> Contract:
    tax, surplus = product.tax(premium, term) or 0.0, product.surplus
    if premium == "single":
        premiums = Premiums(product.single_amount, tax=tax)
    else:
        years = min(product.premium_term or term, term)
        premiums = Premiums(product.regular_amount, years, PAYMENTS_PER_YEAR[product.payment], tax)
    return Contract(
        product.kind,
        term,
        premiums,
        Charges(**product.costs.of(premium)),
        _death_cover(workspace, product, term, age),
        guaranteed_rate=product.guaranteed_rate or (0.0,),
        guaranteed_share=product.guarantee.share_of_premiums,
        withheld_share=surplus.terminal_share * (1 - surplus.terminal_vesting),
        cost_surplus=surplus.cost_share,
        risk_surplus=surplus.risk_share,
        uncorrected=uncorrected,
    )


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
    )
