"""What a run of a workspace would find, without computing a case."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

from data.files.toml import dotted
from engine.findings import Finding
from engine.problems import Problem, Problems
from tasks.documents.readiness import Readiness
from tasks.documents.texts import blanks_in_texts, demo_findings, unprintable_findings
from tasks.operation import DatedRequest
from tasks.planning.findings import input_findings
from tasks.planning.fund_gaps import gap_findings
from tasks.planning.plan import Plan
from tasks.production.checking import check_workspace


class Expansion(NamedTuple):
    """One product of a file. `changes` has the keys that its variants give, with their values."""

    file: str
    product: str
    name: str
    cases: int
    changes: dict[str, Any]


class Forecast(NamedTuple):
    """`failures` holds the ids of the cases that would fail, by cause.

    `valuation_problems` are faults in solvency/, which KIDs do not need.
    """

    kid_date: date
    products: int
    cases: int
    findings: list[Finding]
    failures: dict[str, list[str]]
    draft_reasons: list[str]
    valuation_problems: list[Problem]
    expansions: list[Expansion]


def forecast_run(request: DatedRequest) -> Forecast:
    """Check every input, and return what stands between the workspace and final documents."""
    plan, renderer = check_workspace(request.workspace, request.kid_date)
    findings = dict.fromkeys(finding for _, finding in input_findings(plan))
    findings |= dict.fromkeys([*renderer.findings(), *blanks_in_texts(plan.workspace)])
    findings |= dict.fromkeys(unprintable_findings(plan, renderer))
    findings |= dict.fromkeys([*demo_findings(plan, renderer.demo), *gap_findings(plan)])
    if (request.output_folder / "runs").is_dir():
        from tasks.planning.records import changed_calibrations

        findings |= dict.fromkeys(changed_calibrations(plan, request.store))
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
    problems = Problems()
    if (request.workspace / "solvency").is_dir():
        from tasks.studies.solvency.valuing import ValuationRequest, check_valuation

        with problems.gathered():
            valuation = ValuationRequest(workspace=request.workspace, output=request.output)
            findings |= dict.fromkeys(check_valuation(valuation))
    counts = plan.workspace.kid_date, len(plan.products), count
    reasons = sorted(readiness.draft_reasons)
    return Forecast(*counts, list(findings), failures, reasons, problems, [*_expansions(plan)])


def _expansions(plan: Plan) -> Iterator[Expansion]:
    space, cases = plan.workspace, Counter(name.product for name in plan.names())
    for id_, product in space.products.items():
        file = space.file("products", id_).relative_to(space.root).as_posix()
        changes = dict(
            pair for one in space.product_sources[id_].changes.values() for pair in dotted(one)
        )
        yield Expansion(file, id_, product.name, cases[id_], changes)
