"""Finds the keys that a file gives, but that change nothing about their product."""

from collections.abc import Iterator

from data.workspace.loading import Workspace
from data.workspace.product import PREMIUM_TYPES, CostKeys, PremiumType, Product
from data.workspace.variants import never_used
from engine.standards import STANDARDS
from tasks.planning.plan import Plan

_RUNNING_COSTS = "fixed", "premium_sum", "guaranteed_sum", "cover_assets", "fund_assets"
_OF_PREMIUM_TYPE = {
    "regular": ("regular_amount", "payment", "premium_term"),
    "single": ("single_amount",),
}
_NO_EXIT = "a term of one year has no earlier exit"
# The keys, whether they are idle, and why.
_Reason = tuple[tuple[str, ...], object, str]


def idle_keys(plan: Plan, product_id: str) -> Iterator[tuple[str, str, str]]:
    """Yield the file, the key and the reason for each key that has no effect on this product.

    A key that variants share counts only if it has no effect on any of them.
    """
    workspace, product = plan.workspace, plan.workspace.products[product_id]
    file, source = workspace.file("products", product_id), workspace.product_sources[product_id]
    name, variants = file.relative_to(workspace.root).as_posix(), workspace.product_files[file]

    def idle(id_: str) -> dict[str, str]:
        return plan.once(("idle keys", id_), lambda: _idle(plan, id_))

    for key, why in idle(product_id).items():
        sharing = (one.id for one in variants if one is not source and one.shares(key, source))
        if all(id_ in workspace.products and key in idle(id_) for id_ in sharing):
            yield name, source.place(key), why
    if product_id == next(one.id for one in variants if one.id in plan.products):
        yield from ((name, key, "each variant replaces it") for key in never_used(variants))
    if fund := workspace.cover_funds.get(product.cover_fund or ""):
        # Products of another standard may use the other key.
        users = [one for one in workspace.products.values() if one.cover_fund == product.cover_fund]
        used = {one.standard.share_key for one in users}
        unused = {one.share_key for one in STANDARDS.values()} - used
        for key in sorted(filter(None, unused)):
            if fund.states(key):
                why = f"the {product.standard} standard has {product.standard.share_key} instead"
                file = workspace.file("cover_funds", product.cover_fund or "")
                yield file.relative_to(workspace.root).as_posix(), key, why


def _idle(plan: Plan, product_id: str) -> dict[str, str]:
    """Return the reason for each idle key that the product states."""
    product = plan.workspace.products[product_id]
    found = [*_reasons(product, plan.workspace), *_rebate_reasons(plan, product_id)]
    reasons = {key: why for keys, is_idle, why in found if is_idle for key in keys}
    return {key: why for key, why in reasons.items() if product.states(key)}


def _rebate_reasons(plan: Plan, product_id: str) -> Iterator[_Reason]:
    product = plan.workspace.products[product_id]
    if product.states("rebate_share") and not product.closed:
        others = product.guarantee.protected_fund, product.value("glide_path.fund"), *product.funds
        ids = (*plan.option_ids(product_id), *others)
        held = (plan.options[id_] for id_ in ids if id_ and id_ in plan.options)
        rebates = (fund.values.get("rebate") for one in held for _, fund in one.holdings)
        yield ("rebate_share",), not any(rebates), "the product holds no fund with a rebate"


def _longest(product: Product) -> int:
    """Return the years that its longest contract runs."""
    return product.contract_years(max(product.terms))


def _reasons(product: Product, workspace: Workspace) -> Iterator[_Reason]:
    sold, surplus, death = product.premiums, product.surplus, product.death
    yield from _cost_reasons(product)
    for premium in PREMIUM_TYPES:
        keys = (*_OF_PREMIUM_TYPE[premium], f"costs.{premium}", f"insurance_tax.{premium}")
        yield keys, premium not in sold, f"the product is not sold for a {premium} premium"

    is_longer = (product.premium_term or 0) > _longest(product) and "regular" in sold
    yield ("premium_term",), is_longer, "it is longer than every term"

    shifts = "surplus.declaration_shift", "surplus.consortium_shift"
    has_shifts = product.cover_fund and product.standard.has_declaration_shifts
    yield shifts, not has_shifts, "the product has no German cover fund"
    terminal = "surplus.terminal_share", "surplus.terminal_vesting"
    yield (*terminal, "guarantee.on_surrender"), _longest(product) == 1, _NO_EXIT
    is_for_life = _longest(product) > min(product.terms)
    yield ("runs_to_age",), not is_for_life, "the contract ends with its only holding period"
    is_unreached = _longest(product) > max(product.terms)
    yield ("guarantee.share_of_premiums",), is_unreached, "no holding period reaches maturity"
    yield ("surplus.terminal_vesting",), not surplus.terminal_share, "there is no terminal_share"
    # On a single premium, `premium` is an entry cost.
    running = [product.costs.of(one)[key] for one in sold for key in _RUNNING_COSTS]
    if "regular" in sold:
        running.append(product.costs.of("regular")["premium"])
    yield ("surplus.cost_share",), not any(map(any, running)), "there are no running costs"
    pays_more = death and (death.share_of_value != 1 or death.share_of_premiums or death.fixed)
    is_idle = not (pays_more or product.value("death.benefit") or _has_classic_part(product))
    yield ("death",), is_idle, "the benefit is the account, so nothing is at risk"
    yield ("surplus.risk_share",), is_idle or not death, "there is no risk premium"

    guarantee, index, glide = product.guarantee, product.index, product.glide_path
    is_late = (guarantee.lock_in_from or 1) >= max(product.terms)
    yield ("guarantee.lock_in",), is_late, "no policy year before the last is locked in"
    yield ("guarantee.lock_in_from",), not guarantee.lock_in, "lock_in is 0"
    yield ("index",), index and not index.share, "its share is 0"
    yield ("glide_path",), glide and not any(glide.shares or [glide.share]), "its share is 0"
    yield ("glide_path",), glide and product.options == (glide.fund,), "its fund is the only option"
    protected = workspace.funds.get(guarantee.protected_fund or "")
    floor = protected.fund.monthly_floor if protected and protected.fund else 0.0
    is_covered = floor and 1 - floor <= (guarantee.assumed_loss or 0)
    yield ("guarantee.assumed_loss",), is_covered, "the protected fund's floor allows less loss"

    lists = workspace.settings.fund_lists
    named = [name for entry in product.options for name in lists.get(entry, (entry,))]
    has_pattern = any(mark in name for name in named for mark in "*?[")
    yield ("option_currency",), not has_pattern, "it narrows patterns, and the options have none"
    is_generic = product.documents.has_generic_kid and product.options
    yield ("documents.scenario_ranges",), not is_generic, "there is no generic KID"
    yield ("documents.options_as",), not product.options, "there are no options"
    of_kids = ("risk", "documents")
    yield of_kids, not product.standard.is_in_eu, f"the {product.standard} standard has no KID"


def _has_classic_part(product: Product) -> bool:
    """Return whether it has a classic account, which can be negative and has a guaranteed sum."""
    return bool(product.kind.guaranteed_month or product.method.has_classic_component)


def _cost_reasons(product: Product) -> Iterator[_Reason]:
    """Yield why keys of [costs] are idle. A key must be idle for every premium type it serves."""
    idle = {premium: dict(_idle_costs(product, premium)) for premium in product.premiums}
    for key in CostKeys.model_fields:
        served = [one for one in product.premiums if not product.states(f"costs.{one}.{key}")]
        yield (f"costs.{key}",), not served, "each premium type has its own value"
        if served and all(key in idle[premium] for premium in served):
            yield (f"costs.{key}",), True, idle[served[0]][key]
        for premium, reasons in idle.items():
            yield (f"costs.{premium}.{key}",), key in reasons, reasons.get(key, "")


def _idle_costs(product: Product, premium: PremiumType) -> Iterator[tuple[str, str]]:
    if not (product.options or product.funds):
        yield "fund_assets", "the product holds no funds"
    if not product.cover_fund:
        yield "cover_assets", "the product has no cover fund"
    if not (_has_classic_part(product) or product.guarantee.share_of_premiums):
        yield "guaranteed_sum", "the product guarantees no sum"
    if premium == "single":
        yield "acquisition_years", "a single premium bears all acquisition costs at once"
    elif not any(product.costs.of(premium)["acquisition"]):
        yield "acquisition_years", "there are no acquisition costs"
    if not any(product.costs.of(premium)["acquisition"]):
        yield "acquisition_kept", "there are no acquisition costs"
    paying = 1 if premium == "single" else min(product.premium_term or 999, _longest(product))
    for key in ("entry_premium", "premium"):
        rates = product.costs.of(premium)[key]
        if any(rates) and not any(rates[:paying]):
            yield key, "it begins after the last premium"
    if _longest(product) == 1:
        for key in CostKeys.model_fields:
            if key.startswith(("surrender", "acquisition_kept")):
                yield key, _NO_EXIT
