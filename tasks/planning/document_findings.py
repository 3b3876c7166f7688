"""What a product and its options still lack for lawful documents."""

from collections.abc import Iterator

from engine.findings import Finding, ModelError
from engine.phrases import first_few
from engine.priips.disclosures import EXAMPLE_AMOUNTS, undescribed_charges
from tasks.planning import document_facts as facts
from tasks.planning.document_records import product_record
from tasks.planning.plan import Plan

_LISTED = 5
_UNDECIDED = {
    "protection_scheme": "true where a protection scheme covers it, or false",
    "commission": '"paid" where sellers get part of the costs, "disclosed" where they also name '
    'the amount, or "none"',
}


def document_findings(plan: Plan, product_id: str) -> Iterator[Finding]:
    product = plan.products[product_id]
    if product.standard.is_in_eu:
        yield from _undecided(plan, product_id) if product.texts else ()
        yield from _key_findings(plan, product_id)
    faults: dict[tuple[str, str], list[str]] = {}
    for option in facts.rated_options(plan, product_id):
        for fault in _past_faults(plan, option):
            faults.setdefault(fault, []).append(option)
    for option in plan.option_ids(product_id) if product.method.names_windows else ():
        for history, name in facts.extending_benchmarks(plan, option).items():
            if not name:
                key = f"documents.benchmark_names.{history}"
                message = f"Without {key}, documents call the benchmark by its file, for"
                faults.setdefault(("benchmark_unnamed", message), []).append(option)
        if _lacks_scenarios_link(plan, option):
            message = "The EPT has no link to the fund's monthly scenarios in field 02200, for"
            faults.setdefault(("scenarios_link_missing", message), []).append(option)
    for (code, message), options in faults.items():
        yield Finding("warning", code, f"{message}: {first_few(options, _LISTED, thousands=',')}.")


def _undecided(plan: Plan, product_id: str) -> Iterator[Finding]:
    keys = facts.document_keys(plan, product_id)
    if "comprehension_alert" not in keys:
        message = (
            "Its KID is a draft until you decide on the comprehension alert: set "
            "documents.comprehension_alert to true or false, here or in priipflow.toml."
        )
        yield Finding("warning", "alert_undecided", message)
    decided = set(keys).union(*plan.products[product_id].texts.values())
    if lacking := [f"documents.{k} to {how}" for k, how in _UNDECIDED.items() if k not in decided]:
        message = (
            "Its KID leaves out statements that the law asks for where they apply. Here or in "
            f"priipflow.toml, set {'; and '.join(lacking)}."
        )
        yield Finding("warning", "statement_undecided", message)


def _key_findings(plan: Plan, product_id: str) -> Iterator[Finding]:
    space, product = plan.workspace, plan.products[product_id]
    for premium in product.premiums:
        key, example = f"{premium}_amount", EXAMPLE_AMOUNTS[premium]
        if (amount := getattr(product, key)) != example:
            message = (
                f"{space.where(product_id, key)} is {amount:,.10g}, but the law's example is "
                f"{example:,} (Annex VI, 90). Its documents are drafts; trials and offers work "
                "with any amount."
            )
            yield Finding("warning", "example_amount", message)
    has_formula = any(map(product.costs.surrender_charge_of, product.premiums))
    if product.charges or has_formula:
        record, languages = product_record(plan, product_id), space.settings.documents.languages
        keys = [key for one in languages for key in undescribed_charges(record, has_formula, one)]
        if keys:
            message = (
                "Its documents are drafts until a text describes each formula. "
                f"Give the product {', '.join(keys)}."
            )
            yield Finding("warning", "undescribed_charge", message)


def _lacks_scenarios_link(plan: Plan, option_id: str) -> bool:
    """Return whether a fund of Category 2 has only its published scenarios, and no link to them."""
    (_, fund), *others = plan.holdings(option_id)
    if others or facts.published_links(plan, option_id)["scenarios_url"]:
        return False
    try:
        return fund.has_delivery and not fund.prices() and fund.published().category == 2
    except ModelError:
        return False


def _past_faults(plan: Plan, option_id: str) -> Iterator[tuple[str, str]]:
    past = facts.past_or_cause(plan, option_id)
    if isinstance(past, str):
        # A fund with a floor pays by an algorithm, and so owes none (Annex VIII, 1).
        (_, first), *others = holdings = plan.holdings(option_id)
        is_owed = not any(fund.stated("floor") for _, fund in holdings)
        if is_owed and "past_url" not in facts.published_links(plan, option_id):
            if first.has_delivery and not others:
                past += ", and the EPT lacks its link or years (fields 02190 and 02210)"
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
