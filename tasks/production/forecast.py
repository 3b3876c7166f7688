"""What a run of a workspace would find, without computing a case."""

from datetime import date
from pathlib import Path
from typing import NamedTuple

from engine.findings import Finding
from tasks.documents.characters import unprintable_findings
from tasks.documents.demo_values import demo_findings
from tasks.documents.design import blanks_in_texts
from tasks.documents.readiness import Readiness
from tasks.planning.findings import input_findings
from tasks.planning.fund_gaps import gap_findings
from tasks.planning.plan import Plan
from tasks.production.checking import check_workspace


class Forecast(NamedTuple):
    """`failures` are the ids of the cases that would fail, by cause."""

    plan: Plan
    findings: list[Finding]
    failures: dict[str, list[str]]
    cases: int
    draft_reasons: list[str]


def forecast(root: Path, output: Path, kid_date: date | None) -> Forecast:
    plan, renderer = check_workspace(root, kid_date)
    findings = dict.fromkeys(finding for _, finding in input_findings(plan))
    findings |= dict.fromkeys([*renderer.findings(), *blanks_in_texts(plan.workspace)])
    findings |= dict.fromkeys(unprintable_findings(plan, renderer))
    findings |= dict.fromkeys([*demo_findings(plan, renderer.demo), *gap_findings(plan)])
    if (output / "runs").is_dir():
        from data.results.store import Store
        from tasks.planning.records import changed_calibrations

        findings |= dict.fromkeys(changed_calibrations(plan, Store(output)))
    count, failures, readiness = 0, dict[str, list[str]](), Readiness(plan, renderer)
    for case in plan.cases():
        count += 1
        readiness.add(case)
        findings |= dict.fromkeys(case.findings)
        if case.inputs:
            findings |= dict.fromkeys(case.inputs.fund_findings())
        else:
            failures.setdefault(case.failure or "", []).append(case.case_id)
    findings |= dict.fromkeys(readiness.findings())
    return Forecast(plan, list(findings), failures, count, sorted(readiness.draft_reasons))
