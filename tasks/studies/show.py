"""Computes one case, under changes that are never saved."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from data.workspace.variants import IN_VARIANT
from engine.findings import Finding, ModelError
from engine.priips.figures import Figures
from engine.problems import InputError
from tasks.operation import DatedRequest
from tasks.planning.findings import input_findings
from tasks.planning.plan import Plan, PlannedCase
from tasks.studies.changes import Changes, changed_plan


@dataclass(frozen=True, kw_only=True)
class ShowRequest(DatedRequest):
    case_id: str
    changes: Changes = field(default_factory=dict)


class ShowResult(NamedTuple):
    case: PlannedCase
    figures: Figures


def show_case(request: ShowRequest) -> ShowResult:
    """Return one case's figures under the changes, with the findings that a run would raise."""
    case_id, changes = request.case_id, request.changes

    def is_chosen(product: str) -> bool:
        return case_id.startswith(f"{product}-")

    def plan_with(own: Changes) -> Plan:
        return changed_plan(request, is_chosen, lambda one: [one.name(case_id)], own)

    plan = plan_with(changes)
    case = plan.case(case_id)
    try:
        figures = case.figures()
    except ModelError as error:
        raise ModelError(f"{case_id}: {error}") from None
    of_inputs = [_blamed(finding, changes) for _, finding in input_findings(plan)]
    # The method decides which of a fund's values count, so each change is left out in turn.
    for key in (key for key in changes if key.startswith("fund.")):
        with suppress(InputError, ModelError):
            others = {other: value for other, value in changes.items() if other != key}
            if plan_with(others).case(case_id).figures() == figures:
                message = f"The new value of {key} changes no figure of this case."
                of_inputs.append(Finding("warning", "key_without_effect", message))
    figures.findings = [*of_inputs, *case.findings, *figures.findings]
    return ShowResult(case, figures)


def _blamed(finding: Finding, changes: Changes) -> Finding:
    """Return the finding without the name of the product's file, if it is about a changed key."""
    if not changes:
        return finding
    in_file = rf"products/[^,]+, (?:{IN_VARIANT})?(?=({'|'.join(map(re.escape, changes))})\b(?!\.))"
    return finding._replace(message=re.sub(in_file, "the new value of ", finding.message))
