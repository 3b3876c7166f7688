"""From a workspace to a stored valuation. The flow calls these steps; they need no Prefect."""

import shutil
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from data.results.atomic import staging
from data.results.store import Run, Store, utc_now
from data.results.writer import new_run_id
from data.solvency.settings import FOLDER, load_settings
from data.solvency.store import REPORT, store_valuation
from data.workspace.loading import relative_to
from data.workspace.snapshot import copy_folder, take_snapshot
from engine.findings import Finding
from engine.solvency.profit_test import profit_tests
from engine.solvency.results import CreditingRow, Facts, Record
from engine.solvency.valuation import value
from tasks.studies.solvency.crediting import compared, crediting_findings
from tasks.studies.solvency.loading import ValuationInputs, load_inputs
from templates.solvency import solvency_report


@dataclass(frozen=True)
class Prepared:
    inputs: ValuationInputs
    facts: Facts
    crediting: list[CreditingRow]
    findings: list[Finding]


def kid_run_of(store: Store, name: str | None) -> Run | None:
    """A run that is named must exist. Without a name it is the latest, if there is any."""
    return store.run(name or "latest") if name or store.runs() else None


def check_valuation(root: Path, output: Path, kid_run: str | None = None) -> ValuationInputs:
    """Raises `InputError` for all that would keep a valuation from starting."""
    inputs = load_inputs(root)
    kid_run_of(Store(output), kid_run or inputs.settings.kid_run)
    return inputs


def prepare(root: Path, store: Store, staged: Path, kid_run: str | None = None) -> Prepared:
    """Copies the inputs and reads the copy, so that what is stored is what was valued."""
    started_at, copy = utc_now(), staged / "inputs"
    with relative_to(root):
        load_settings(root)
        take_snapshot(root, copy)
        copy_folder(root / FOLDER, copy / FOLDER)
    inputs = load_inputs(copy, copy / "market")
    settings, space = inputs.settings, inputs.plan.workspace
    shutil.copyfile(inputs.rules.file, staged / "rules.toml")
    run = kid_run_of(store, kid_run or settings.kid_run)
    crediting = compared(inputs.plan, inputs.products, run) if run else []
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
    return Prepared(inputs, facts, crediting, crediting_findings(crediting, run) + inputs.findings)


def compute(prepared: Prepared) -> Record:
    inputs, basis, facts = prepared.inputs, prepared.inputs.basis, prepared.facts
    valuation = value(inputs.policies, basis)
    rates = inputs.settings.profit_test.rates
    profits = profit_tests(inputs.tested, basis.relevant, rates, basis.rules.life)
    findings = sorted(valuation.findings + prepared.findings, key=lambda f: f.severity == "info")
    id_ = new_run_id(facts.started_at)
    return Record(id_, facts, valuation, profits, prepared.crediting, findings)


def finish(record: Record, store: Store, staged: Path) -> dict[str, Any]:
    """Stores the valuation, and gives its outcome as plain JSON."""
    folder, warning = store_valuation(record, solvency_report(record), staged, store)
    findings = record.findings + ([Finding("warning", "database", warning)] if warning else [])
    return {
        "valuation_id": record.id,
        "date": record.facts.valuation_date.isoformat(),
        "kid_run": record.facts.kid_run or None,
        "illustrative": record.facts.illustrative,
        "folder": str(folder),
        "report": str(folder / REPORT),
        **record.valuation.summary._asdict(),
        "findings": [finding._asdict() for finding in findings],
    }


def value_workspace(root: Path, output: Path, kid_run: str | None = None) -> dict[str, Any]:
    store = Store(output)
    with staging(output) as staged:
        return finish(compute(prepare(root, store, staged, kid_run)), store, staged)
