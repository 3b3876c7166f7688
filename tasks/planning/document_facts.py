"""What documents state beyond the figures: charges, decisions and past performance."""

import re
from contextlib import suppress
from typing import Any, cast
from weakref import WeakKeyDictionary

from data.funds import ept_fields
from data.workspace.document_keys import OptionDocuments
from data.workspace.product import Product
from engine.contracts.schedule import schedule_of
from engine.findings import ModelError
from engine.market.holdings import terms_of
from engine.market.prices import rebalanced
from engine.methods.windows import WINDOWS
from engine.priips.charges import Charge, charges_of
from engine.priips.past_performance import MOST_YEARS, PastPerformance, asset_charge, chart_years
from engine.priips.performance import minimum_rows
from tasks.planning.contracts import contract_of
from tasks.planning.fund_facts import CURRENCY
from tasks.planning.plan import Plan, PlannedCase

_WEB_ADDRESS = re.compile(r"(https?://)?[\w-]+(\.[\w-]+)+([/?#:]\S*)?", re.IGNORECASE)
# Each option's past performance, or the reason why it has none, is worked out once for a plan.
_PASTS: WeakKeyDictionary[Plan, dict[str, PastPerformance | str]] = WeakKeyDictionary()


def case_charges(plan: Plan, case: PlannedCase) -> tuple[Charge, ...]:
    product = plan.products[case.product]
    others = product.value("guarantee.protected_fund"), product.value("glide_path.fund")
    held = filter(None, (case.option, *others, *product.funds))
    funds = [terms_of(plan.holdings(id_, case.product)).costs for id_ in held]
    return charges_of(case.contract, plan.crediting(case.product), funds)


def document_keys(plan: Plan, product_id: str) -> dict[str, Any]:
    """Return the product's `[documents]`, with the workspace's where it gives none."""
    space = plan.workspace
    shared, own = space.settings.documents, space.products[product_id].documents.model_dump()
    keys = {
        key: getattr(shared, key, None) if value is None else value for key, value in own.items()
    }
    return {key: value for key, value in keys.items() if value is not None}


def option_keys(plan: Plan, option_id: str) -> OptionDocuments:
    return plan.workspace.settings.documents.options.get(option_id) or OptionDocuments()


def extending_benchmarks(plan: Plan, option_id: str) -> dict[str, str | None]:
    """Return the histories that extend its funds' own, each with its printed name, if any."""
    documents = plan.workspace.settings.documents
    used = {fund.benchmark_used for _, fund in plan.holdings(option_id)} - {""}
    options = (*documents.options.values(), option_keys(plan, option_id)) if used else ()
    names = {one.benchmark_prices: one.benchmark for one in options}
    return {history: documents.benchmark_names.get(history, names.get(history)) for history in used}


def benchmark_text(plan: Plan, option_id: str) -> str:
    """Return what documents call the benchmarks that extend an option's prices."""
    used = extending_benchmarks(plan, option_id)
    return ", ".join(sorted(name or history for history, name in used.items()))


def policy_charge(plan: Plan, product_id: str) -> float | None:
    """Return the charge on assets of a Category 2 product, for its own past performance."""
    product = plan.workspace.products[product_id]
    if product.method is not WINDOWS or product.guarantee.share_of_premiums:
        return None
    term = max(product.terms)
    age = product.age_at_entry(term)
    return asset_charge(
        contract_of(plan.workspace, product, premium, term, age) for premium in product.premiums
    )


def monthly_cap(product: Product) -> float | None:
    """Return the cap on an index's monthly gains, which is 0 where the surplus sets it."""
    index = product.index
    return (index.cap or 0.0) if index and index.payoff == "monthly_cap" else None


def guaranteed_from(plan: Plan, product_id: str) -> dict[str, int]:
    """Return the first year in which an exit has a guarantee, by premium type and term.

    A contract with a guaranteed account has one from the start, and so is left out.
    """
    product, firsts = plan.products[product_id], dict[str, int]()
    if not product.guarantee.on_surrender or product.kind.guaranteed_month:
        return firsts
    for premium in product.premiums:
        for term in product.terms:
            # A formula that fails here fails its cases too.
            with suppress(ModelError):
                age = product.age_at_entry(term)
                contract = contract_of(plan.workspace, product, premium, term, age)
                rows = minimum_rows(schedule_of(contract), range(1, term + 1))
                if exits := [row.year for row in rows if row.value and row.year < contract.years]:
                    firsts[f"{premium}-{term}"] = exits[0]
    return firsts


def published_links(plan: Plan, option_id: str) -> dict[str, Any]:
    """Return the fields of an option's record that come from its EPT. A portfolio has none."""
    entry = plan.workspace.funds.get(option_id)
    ept, links = entry.ept if entry else {}, dict[str, Any]()
    past, scenarios = (
        text if _WEB_ADDRESS.fullmatch(text := str(ept.get(number, "")).strip()) else ""
        for number in (ept_fields.PAST_PERFORMANCE_LINK, ept_fields.MONTHLY_SCENARIOS_LINK)
    )
    years = ept.get(ept_fields.PAST_PERFORMANCE_YEARS)
    if past and years in range(MOST_YEARS + 1):
        links = {"past_url": past, "past_years": int(cast(float, years))}
    return links | {"scenarios_url": scenarios}


def rated_options(plan: Plan, product_id: str) -> list[str]:
    """Return the product's options, or none if the regulation does not apply to it."""
    return plan.option_ids(product_id) if plan.products[product_id].standard.is_in_eu else []


def past_performance(plan: Plan, option_id: str) -> PastPerformance | None:
    found = past_or_cause(plan, option_id)
    return None if isinstance(found, str) else found


def past_or_cause(plan: Plan, option_id: str) -> PastPerformance | str:
    """Return the option's past performance, or the reason why it has none."""
    known = _PASTS.setdefault(plan, {})
    if option_id not in known:
        try:
            known[option_id] = _read_past(plan, option_id)
        except ModelError as error:
            known[option_id] = str(error)
    return known[option_id]


def _read_past(plan: Plan, option_id: str) -> PastPerformance:
    """Work it out from the funds' own prices. A benchmark never fills their missing years."""
    space, keys, histories, currencies = plan.workspace, option_keys(plan, option_id), [], set()
    for weight, fund in plan.holdings(option_id):
        if not (history := fund.own_history()):
            raise ModelError("prices/ has no history")
        histories.append((weight, history))
        currencies.add(history.currency or space.funds[fund.id].currency or CURRENCY)
    if len(currencies) > 1:
        raise ModelError(f"the prices are in {' and '.join(sorted(currencies))}")
    series = rebalanced([(weight, history.series) for weight, history in histories])
    sources = [history for _, history in histories]
    benchmark = space.prices.named(keys.benchmark_prices) if keys.benchmark_prices else None
    return PastPerformance(
        chart_years(
            series, benchmark.series if benchmark else None, space.kid_date.year, keys.launched
        ),
        currencies.pop(),
        series.days[0].item().year,
        keys.launched,
        keys.changed,
        keys.benchmark or "",
        any(one.is_made_up for one in (*sources, benchmark) if one),
    )
