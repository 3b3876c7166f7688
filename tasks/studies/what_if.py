"""The figures of one case or of many, under changes that are never saved."""

import re
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from engine.findings import Finding, ModelError
from engine.methods.computing import compute
from engine.priips import revision
from engine.priips.figures import Figures
from engine.problems import InputError
from tasks.pipeline import worker_count
from tasks.planning.findings import input_findings
from tasks.planning.idle_keys import idle_keys
from tasks.planning.plan import CaseName, Plan, PlannedCase
from tasks.studies.changes import Changes, changed_plan

_BATCH = 50


def what_if(
    root: Path, case_id: str, kid_date: date | None, changes: Changes
) -> tuple[PlannedCase, Figures]:
    def names(plan: Plan) -> list[CaseName]:
        return [plan.name(case_id)]

    def plan_with(own: Changes) -> Plan:
        return changed_plan(root, kid_date, lambda id_: case_id.startswith(f"{id_}-"), names, own)

    plan = plan_with(changes)
    case = plan.case(case_id)
    try:
        figures = case.figures()
    except ModelError as error:
        raise ModelError(f"{case_id}: {error}") from None
    of_inputs = [_blamed(finding, changes) for _, finding in input_findings(plan)]
    # Which of a fund's values count depends on the method, so it is tried.
    for key in (key for key in changes if key.startswith("fund.")):
        with suppress(InputError, ModelError):
            others = {other: value for other, value in changes.items() if other != key}
            if plan_with(others).case(case_id).figures() == figures:
                message = f"--set {key} changes no figure of this case."
                of_inputs.append(Finding("warning", "key_without_effect", message))
    figures.findings = [*of_inputs, *case.findings, *figures.findings]
    return case, figures


def _blamed(finding: Finding, changes: Changes) -> Finding:
    """A finding names the product's file, also for a key that stands only in `--set`."""
    if not changes:
        return finding
    in_file = rf"products/[^,]+, (?=({'|'.join(map(re.escape, changes))})\b(?!\.))"
    return finding._replace(message=re.sub(in_file, "--set ", finding.message))


def as_dict(case: PlannedCase, figures: Figures) -> dict[str, Any]:
    names = ("case_id", "product", "premium", "term", "option", "standard", "calibration")
    described = {name: getattr(case, name) for name in names} | {"standard": case.standard.name}
    return described | {
        name: [row._asdict() for row in value] if isinstance(value, list) else value
        for name, value in vars(figures).items()
    }


class Side(NamedTuple):
    case: PlannedCase
    result: Figures | ModelError

    @property
    def figures(self) -> Figures | None:
        return self.result if isinstance(self.result, Figures) else None


class Effect(NamedTuple):
    """A side is None where the case is not offered."""

    case_id: str
    before: Side | None
    after: Side | None

    @property
    def status(self) -> str:
        """As in `compare`."""
        if not self.after or not self.after.figures:
            return "failed" if self.after else "removed"
        if not self.before or not self.before.figures:
            return "new"
        return "unchanged" if self.before.figures.prints_as(self.after.figures) else "changed"

    @property
    def triggers(self) -> list[str]:
        """Of Article 15."""
        if self.status != "changed":
            return []
        (old_class, old_return), (new_class, new_return) = (
            np.array([one.sri, one.moderate_return], dtype=float)
            for side in self[1:]
            if isinstance(side, Side) and (one := side.figures)
        )
        met = {
            "risk_class": revision.class_trigger(old_class, new_class),
            "moderate_return": revision.return_trigger(old_return, new_return),
        }
        return [name for name, is_met in met.items() if is_met]


class Variant(NamedTuple):
    changes: Changes
    effects: list[Effect]
    notes: list[str]


def variants(
    root: Path, pattern: str, kid_date: date | None, tried: Sequence[Changes]
) -> Iterator[Variant]:
    """Each against the workspace as it is."""
    start, *wild = re.split(r"[*?[]", pattern)

    def may_match(id_: str) -> bool:
        return start.startswith(f"{id_}-") or bool(wild and f"{id_}-".startswith(start))

    def names(plan: Plan) -> list[CaseName]:
        return list(plan.names(pattern))

    plan, known = changed_plan(root, kid_date, may_match, names, {}), dict[str, Any]()
    plan.must_match(pattern, "")
    before = _sides(plan, pattern, known)
    products = {side.case.product for side in before.values()}
    idle = _idle(plan)
    for changes in tried:
        changed = changed_plan(root, kid_date, products.__contains__, names, changes)
        after = _sides(changed, pattern, dict(known))
        effects = [Effect(id_, before.get(id_), after.get(id_)) for id_ in sorted(before | after)]
        yield Variant(changes, effects, sorted(_idle(changed) - idle))


def _idle(plan: Plan) -> set[str]:
    return {
        f"{key} has no effect on {id_}: {why}."
        for id_ in plan.products
        for _, key, why in idle_keys(plan.workspace, id_)
    }


def _sides(plan: Plan, pattern: str, known: dict[str, Figures | ModelError]) -> dict[str, Side]:
    """`known` has results by their inputs' fingerprint, and gets the new ones."""
    cases = list(plan.cases(pattern))
    inputs = {case.inputs.fingerprint: case.inputs for case in cases if case.inputs}
    new = [one for key, one in inputs.items() if key not in known]
    longest = max((one.contract.term for one in new), default=0)
    horizons = {one.market_model.fingerprint: longest for one in new if one.market_model}
    batches = [new[first : first + _BATCH] for first in range(0, len(new), _BATCH)]
    with ThreadPoolExecutor(worker_count(plan.workspace.settings)) as pool:
        results = [
            one for batch in pool.map(lambda b: compute(b, horizons), batches) for one in batch
        ]
    known.update(zip((one.fingerprint for one in new), results, strict=True))
    return {
        case.case_id: Side(
            case, known[case.inputs.fingerprint] if case.inputs else ModelError(case.failure)
        )
        for case in cases
    }
