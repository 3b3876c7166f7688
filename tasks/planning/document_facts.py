"""What documents state beyond the figures: charges, decisions and past performance."""

from collections.abc import Iterator
from typing import Any
from weakref import WeakKeyDictionary

from data.workspace.document_keys import OptionDocuments
from engine.findings import Finding, ModelError
from engine.market.holdings import terms_of
from engine.market.prices import rebalanced
from engine.methods.windows import WINDOWS
from engine.phrases import first_few
from engine.priips.charges import Charge, charges_of
from engine.priips.past_performance import PastPerformance, asset_charge, chart_years
from tasks.planning.contracts import contract_of
from tasks.planning.fund_facts import CURRENCY
from tasks.planning.plan import Plan, PlannedCase

_LISTED = 5
# Each option's past performance, or the reason why it has none, is worked out once for a plan.
_PASTS: WeakKeyDictionary[Plan, dict[str, PastPerformance | str]] = WeakKeyDictionary()


def case_charges(plan: Plan, case: PlannedCase) -> tuple[Charge, ...]:
    product = plan.products[case.product]
    others = product.value("guarantee.protected_fund"), product.value("glide_path.fund")
    held = filter(None, (case.option, *others, *product.funds))
    funds = [terms_of(plan.holdings(id_)).costs for id_ in held]
    return charges_of(case.contract, plan.crediting(case.product), funds)


def document_keys(plan: Plan, product_id: str) -> dict[str, Any]:
    """Return the product's `[documents]`, with the workspace's where it gives none."""
    space = plan.workspace
    shared, own = space.settings.documents, space.products[product_id].documents.model_dump()
    keys = {key: getattr(shared, key) if value is None else value for key, value in own.items()}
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
    return asset_charge(
        contract_of(plan.workspace, product, premium, term, None) for premium in product.premiums
    )


def rated_options(plan: Plan, product_id: str) -> list[str]:
    """Return the product's options, or none if the regulation does not apply to it."""
    return plan.option_ids(product_id) if plan.products[product_id].standard.is_in_eu else []


def past_performance(plan: Plan, option_id: str) -> PastPerformance | None:
    found = _past_or_cause(plan, option_id)
    return None if isinstance(found, str) else found


def _past_or_cause(plan: Plan, option_id: str) -> PastPerformance | str:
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


def document_findings(plan: Plan, product_id: str) -> Iterator[Finding]:
    product = plan.products[product_id]
    is_undecided = "comprehension_alert" not in document_keys(plan, product_id)
    if product.standard.is_in_eu and product.texts and is_undecided:
        message = (
            "Its KID is a draft until you decide on the comprehension alert: set "
            "documents.comprehension_alert to true or false, here or in priipflow.toml."
        )
        yield Finding("warning", "alert_undecided", message)
    faults: dict[tuple[str, str], list[str]] = {}
    for option in rated_options(plan, product_id):
        for fault in _past_faults(plan, option):
            faults.setdefault(fault, []).append(option)
    for option in plan.option_ids(product_id) if product.method.names_windows else ():
        for history, name in extending_benchmarks(plan, option).items():
            if not name:
                key = f"documents.benchmark_names.{history}"
                message = f"Without {key}, documents call the benchmark by its file, for"
                faults.setdefault(("benchmark_unnamed", message), []).append(option)
    for (code, message), options in faults.items():
        yield Finding("warning", code, f"{message}: {first_few(options, _LISTED, thousands=',')}.")


def _past_faults(plan: Plan, option_id: str) -> Iterator[tuple[str, str]]:
    past = _past_or_cause(plan, option_id)
    if isinstance(past, str):
        # A fund with a floor pays by an algorithm, and so owes none (Annex VIII, 1).
        if not any(fund.stated("floor") for _, fund in plan.holdings(option_id)):
            yield "past_performance_missing", f"Past performance is owed, but {past}, for"
        return
    if past.launched is None:
        yield (
            "launch_year",
            "Past performance is a draft without documents.options.<id>.launched, for",
        )
    started = past.launched or past.first_price
    if any(one.fund is None and one.year > started for one in past.years):
        yield "past_performance_gap", "Past performance lacks years, as prices are missing, for"
    if past.benchmark and any(one.benchmark is None for one in past.complete):
        yield "past_performance_gap", "Past performance lacks years of the benchmark, for"
