"""Computes many cases under changes that are never saved."""

import re
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from engine.findings import ModelError
from engine.methods.computing import compute
from engine.priips.figures import Figures
from tasks.operation import DatedRequest, must_end_in, write_workbook
from tasks.pipeline import worker_count
from tasks.planning.idle_keys import idle_keys
from tasks.planning.plan import CaseName, Plan
from tasks.studies.changes import Changes, changed_plan, combinations
from tasks.studies.effects import Effect, Side, Variant
from tasks.studies.what_if_sheets import sheets

_BATCH = 50


@dataclass(frozen=True, kw_only=True)
class WhatIfRequest(DatedRequest):
    """`changes` gives each key the values to try, any of which may be a `Sweep`.

    `out` is a workbook to write. There, `heading_prefix` and the key head each change's column.
    """

    pattern: str
    changes: Mapping[str, Sequence[Any]]
    out: Path | None = None
    heading_prefix: str = ""


class WhatIfResult(NamedTuple):
    variants: list[Variant]

    @property
    def has_failures(self) -> bool:
        return any(one.status == "failed" for variant in self.variants for one in variant.effects)


def try_changes(request: WhatIfRequest) -> WhatIfResult:
    """Return what each combination of the changes does to the cases that match the pattern."""
    if request.out:
        must_end_in(request.out, ".xlsx")
    tried = combinations(request.changes)
    variants = list(_variants(request, tried))
    if request.out:
        write_workbook(request.out, sheets(request.pattern, variants, request.heading_prefix))
    return WhatIfResult(variants)


def _variants(request: WhatIfRequest, tried: Sequence[Changes]) -> Iterator[Variant]:
    pattern = request.pattern
    start, *wild = re.split(r"[*?[]", pattern)

    def may_match(id_: str) -> bool:
        return start.startswith(f"{id_}-") or bool(wild and f"{id_}-".startswith(start))

    def names(plan: Plan) -> list[CaseName]:
        return list(plan.names(pattern))

    plan, known = changed_plan(request, may_match, names, {}), dict[str, Any]()
    plan.must_match(pattern, "pattern")
    before = _sides(plan, pattern, known)
    products = {side.case.product for side in before.values()}
    idle = _idle(plan)
    for changes in tried:
        changed = changed_plan(request, products.__contains__, names, changes)
        after = _sides(changed, pattern, dict(known))
        effects = [Effect(id_, before.get(id_), after.get(id_)) for id_ in sorted(before | after)]
        yield Variant(changes, effects, sorted(_idle(changed) - idle))


def _idle(plan: Plan) -> set[str]:
    return {
        f"{key} has no effect on {id_}: {why}."
        for id_ in plan.products
        for _, key, why in idle_keys(plan, id_)
    }


def _sides(plan: Plan, pattern: str, known: dict[str, Figures | ModelError]) -> dict[str, Side]:
    """Return the matching cases with their results. Those that `known` lacks are added to it."""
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
