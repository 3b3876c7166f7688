"""The operation that values a workspace's policies under Solvency II, and stores the result."""

import shutil
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from data.results import database
from data.results.atomic import publish, staging
from data.results.store import Run, Store, utc_now
from data.results.writer import new_run_id
from data.solvency.settings import FOLDER, load_settings
from data.solvency.store import REPORT, write_valuation
from data.workspace.loading import relative_to
from data.workspace.snapshot import copy_folder, take_snapshot
from engine.findings import Finding
from engine.solvency.profit_test import profit_tests
from engine.solvency.results import CreditingRow, Facts, Record, Summary
from engine.solvency.valuation import value
from tasks.operation import Request
from tasks.steps import UNWATCHED, Steps
from tasks.studies.solvency.crediting import compared, crediting_findings
from tasks.studies.solvency.loading import ValuationInputs, load_inputs
from templates.solvency import solvency_report


@dataclass(frozen=True, kw_only=True)
class ValuationRequest(Request):
    """`kid_run` names the run whose crediting is compared, in place of that in solvency.toml."""

    kid_run: str | None = None


@dataclass(frozen=True)
class StoredValuation:
    """A valuation's totals, and the folder that holds its inputs, tables and report."""

    id: str
    facts: Facts
    summary: Summary
    findings: list[Finding]
    folder: Path

    @property
    def report(self) -> Path:
        return self.folder / REPORT


def value_policies(request: ValuationRequest, steps: Steps = UNWATCHED) -> StoredValuation:
    """Value and shock the policies in force, and store the figures with a report."""
    with staging(request.output_folder) as staged:
        prepared = steps.do("Copy and check the inputs", lambda: _prepared(request, staged))
        record = steps.do("Value the policies, and shock them", lambda: _valued(*prepared))
        return steps.do(
            "Store the figures and the report", lambda: _stored(record, staged, request.store)
        )


def check_valuation(request: ValuationRequest) -> list[Finding]:
    """Return the findings on a valuation's inputs, or raise `InputError` if it could not start."""
    inputs = load_inputs(request.workspace)
    _kid_run(request, inputs)
    return inputs.findings


def _kid_run(request: ValuationRequest, inputs: ValuationInputs) -> Run | None:
    """Return the run that is named, which must exist, or else the latest if there is one."""
    name, store = request.kid_run or inputs.settings.kid_run, request.store
    return store.run(name or "latest") if name or store.runs() else None


def _prepared(
    request: ValuationRequest, staged: Path
) -> tuple[ValuationInputs, Facts, list[CreditingRow]]:
    """Copy the inputs and read the copy, so that what is stored is what was valued."""
    started_at, root, copy = utc_now(), request.workspace, staged / "inputs"
    with relative_to(root):
        load_settings(root)
        take_snapshot(root, copy)
        copy_folder(root / FOLDER, copy / FOLDER)
    inputs = load_inputs(copy, copy / "market")
    settings, space, run = inputs.settings, inputs.plan.workspace, _kid_run(request, inputs)
    shutil.copyfile(inputs.rules.file, staged / "rules.toml")
    facts = Facts(
        started_at=started_at,
        valuation_date=settings.date,
        kid_date=space.kid_date,
        kid_run=run.id if run else "",
        manufacturer=space.settings.manufacturer.name,
        paths=settings.paths,
        seed=settings.seed,
        curve=inputs.curves.description,
        rules=inputs.rules.description,
        illustrative=inputs.is_illustrative,
        version=version("priipflow"),
    )
    return inputs, facts, compared(inputs.plan, inputs.products, run) if run else []


def _valued(inputs: ValuationInputs, facts: Facts, crediting: list[CreditingRow]) -> Record:
    basis, rates = inputs.basis, inputs.settings.profit_test.rates
    valuation = value(inputs.policies, basis)
    profits = profit_tests(inputs.tested, basis.relevant, rates, basis.rules.life)
    findings = valuation.findings + crediting_findings(crediting, facts.kid_run) + inputs.findings
    findings.sort(key=lambda finding: finding.severity == "info")
    return Record(new_run_id(facts.started_at), facts, valuation, profits, crediting, findings)


def _stored(record: Record, staged: Path, store: Store) -> StoredValuation:
    folder, findings = store.folder / FOLDER / record.id, list(record.findings)
    write_valuation(record, solvency_report(record), staged)
    database.mark_stale(store)
    publish(staged, folder)
    if warning := database.rebuild(store):
        findings.append(Finding("warning", "database", warning))
    return StoredValuation(record.id, record.facts, record.valuation.summary, findings, folder)
