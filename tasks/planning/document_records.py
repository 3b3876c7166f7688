"""What documents say about a workspace's products and options, as a run stores it."""

from collections.abc import Iterator

from engine.priips.records import OptionRecord, ProductRecord
from engine.review.input_checks import has_few_paths
from tasks.planning import document_facts as facts
from tasks.planning.plan import Plan


def is_illustrative(plan: Plan, calibration: str | None) -> bool:
    return bool(calibration and plan.workspace.calibrations[calibration].status == "illustrative")


def product_record(plan: Plan, id_: str) -> ProductRecord:
    product = plan.workspace.products[id_]
    return ProductRecord(
        id_,
        product.name,
        product.standard.name,
        product.kind.name,
        currency=product.standard.currency,
        identifier=product.identifier,
        illustrative=not product.closed and is_illustrative(plan, plan.calibration_of(id_)),
        few_paths=has_few_paths(plan.workspace.settings.simulation.paths),
        **product.model_dump(include={"texts"}),
        **facts.document_keys(plan, id_),
        asset_charge=None if product.closed else facts.policy_charge(plan, id_),
        monthly_cap=facts.monthly_cap(product),
        runs_to_age=product.runs_to_age,
        is_term_fix=bool(product.death and product.death.is_term_fix),
        guaranteed_from={} if product.closed else facts.guaranteed_from(plan, id_),
        formula_charges=[(one.name, one.kind, one.text) for one in product.charges],
    )


def option_records(plan: Plan) -> Iterator[OptionRecord]:
    offered = {option for id_ in plan.products for option in plan.option_ids(id_)}
    made_up = {
        option
        for id_ in plan.products
        for option in plan.option_ids(id_)
        if plan.has_made_up_prices(id_, option)
    }
    rated = {option for id_ in plan.products for option in facts.rated_options(plan, id_)}
    for id_ in sorted(offered):
        option, keys = plan.options[id_], facts.option_keys(plan, id_)
        yield OptionRecord(
            id_,
            option.name,
            option.isin,
            option.currency,
            dict(option.objectives),
            id_ in made_up,
            intended_investor=keys.intended_investor,
            comprehension_alert=keys.comprehension_alert,
            benchmark=facts.benchmark_text(plan, id_),
            past=facts.past_performance(plan, id_) if id_ in rated else None,
            **facts.published_links(plan, id_),
        )
