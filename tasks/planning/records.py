"""What a run stores about a workspace's products, funds and calibrations."""

import json
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import Any

from data.calibrations.files import read_calibration
from data.files.folders import input_files
from data.results.records import as_json
from data.results.store import Row, Store
from data.workspace.calibration import AnyCalibration, Calibration, validated_calibration
from engine.content import digest
from engine.findings import Finding
from engine.priips.past_performance import policy_return
from engine.problems import InputError
from tasks.planning import document_facts as facts
from tasks.planning.document_records import is_illustrative, option_records, product_record
from tasks.planning.findings import calibrations_in_use, unchanged_curve_findings
from tasks.planning.plan import Plan, PlannedCase

# The cases of one tariff share most of their charges, so each is turned into JSON once.
_charge_text = lru_cache(maxsize=1024)(json.dumps)


def calibration_fingerprint(calibration: AnyCalibration) -> str:
    """Return a hash of a calibration's values, so that saving its file again is no change."""
    return digest(repr(_in_order(calibration.model_dump(mode="json", exclude_none=True))))


def _in_order(value: Any) -> Any:
    if isinstance(value, dict):
        return [(key, _in_order(value[key])) for key in sorted(value)]
    return value


def case_row(plan: Plan, case: PlannedCase, key: str) -> Row:
    product, premiums = plan.products[case.product], case.contract.premiums
    return {
        **case_names(case),
        "amount": premiums.amount,
        "premiums_per_year": premiums.per_year,
        "premium_years": premiums.years,
        "entry_age": case.entry_age,
        "has_exit_charge": case.contract.charges.has_exit_charge,
        "charges": f"[{', '.join(map(_charge_text, facts.case_charges(plan, case)))}]",
        "calibration": case.calibration,
        "illustrative": is_illustrative(plan, case.calibration)
        or plan.has_made_up_prices(case.product, case.option),
        "sri_reason": product.risk and product.risk.reason,
        "percentile_reason": product.percentiles and product.percentiles.reason,
        "key": key,
    }


def case_names(case: PlannedCase) -> Row:
    names = ("case_id", "product", "premium", "term", "option")
    return {name: getattr(case, name) for name in names} | {"standard": case.standard.name}


def product_rows(plan: Plan) -> Iterator[Row]:
    for id_, product in plan.workspace.products.items():
        record = product_record(plan, id_)
        count = 0 if product.closed else len(plan.option_ids(id_))
        yield vars(record) | {
            "option_count": count,
            "closed": product.closed,
            "record": as_json(record),
        }


def option_rows(plan: Plan) -> Iterator[Row]:
    for record in option_records(plan):
        yield vars(record) | {"record": as_json(record)}


def past_performance_rows(plan: Plan) -> Iterator[Row]:
    for id_ in plan.products:
        charge = facts.policy_charge(plan, id_)
        for option in facts.rated_options(plan, id_):
            past = facts.past_performance(plan, option)
            for year, own, benchmark in past.complete if past else ():
                yield {"product": id_, "option": option, "year": year, "annual_return": own} | {
                    "policy_return": policy_return(own, charge),
                    "benchmark_return": benchmark,
                }


def fund_value_rows(plan: Plan) -> Iterator[Row]:
    for id_, entry in plan.workspace.funds.items():
        for field, value in entry.values.items():
            if value is not None:
                source = entry.sources.get(field)
                yield {"fund": id_, "field": field, "value": str(value), "source": source}


def calibration_rows(plan: Plan) -> Iterator[Row]:
    for id_ in calibrations_in_use(plan):
        calibration = plan.workspace.calibrations[id_]
        yield calibration.model_dump(include={"standard", "valid_from", "status", "source"}) | {
            "calibration": id_,
            "curve_date": calibration.curve.date if isinstance(calibration, Calibration) else None,
            "fingerprint": calibration_fingerprint(calibration),
        }


def changed_calibrations(plan: Plan, store: Store) -> Iterator[Finding]:
    """Yield a finding for each calibration that has changed since the last run that used it.

    So too for one that has kept the curve with which an earlier year was run.
    """
    yield from _kept_curves(plan, store)
    unseen = set(calibrations_in_use(plan))
    for run in reversed(store.runs()):
        for row in run.rows("calibrations") if unseen else ():
            id_ = row["calibration"]
            if id_ not in unseen:
                continue
            unseen.remove(id_)
            now = calibration_fingerprint(plan.workspace.calibrations[id_])
            if now != row["fingerprint"]:
                message = f"Calibration {id_} has changed since run {run.id} used it."
                yield Finding("warning", "calibration_changed", message)


def _kept_curves(plan: Plan, store: Store) -> Iterator[Finding]:
    """Hold the curves against last year's, whose file the workspace may no longer have."""
    space, earlier = plan.workspace, dict[str, AnyCalibration]()
    runs = (run for run in reversed(store.runs()) if run.kid_date.year < space.kid_date.year)
    if not (run := next(runs, None)):
        return
    for file in input_files(run.inputs / "calibrations", (".toml", ".xlsx")):
        with suppress(InputError):
            name = f"{file.stem} of run {run.id}"
            earlier[name] = validated_calibration(read_calibration(file), file)
    for id_ in calibrations_in_use(plan):
        if not any(unchanged_curve_findings(own := space.calibrations[id_], space.calibrations)):
            for finding in unchanged_curve_findings(own, earlier):
                yield finding._replace(message=f"Calibration {id_}: {finding.message}")
