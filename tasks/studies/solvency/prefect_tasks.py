"""The valuation's steps as Prefect tasks."""

from pathlib import Path
from typing import Any

from prefect import task
from prefect.artifacts import create_table_artifact
from prefect.cache_policies import NO_CACHE

from data.results.store import Store
from engine.solvency.results import Record
from tasks.studies.solvency import steps

_PLAIN: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False}


@task(name="Read portfolio", task_run_name="Copy and check the inputs", **_PLAIN)
def prepare(root: Path, store: Store, staged: Path, kid_run: str | None) -> steps.Prepared:
    return steps.prepare(root, store, staged, kid_run)


@task(name="Value", task_run_name="Value the policies, and shock them", **_PLAIN)
def compute(prepared: steps.Prepared) -> Record:
    return steps.compute(prepared)


@task(name="Store valuation", task_run_name="Store the figures and the report", **_PLAIN)
def finish(record: Record, store: Store, staged: Path) -> dict[str, Any]:
    outcome = steps.finish(record, store, staged)
    figures = record.valuation.summary._asdict()
    rows = [{"figure": name.replace("_", " "), "value": value} for name, value in figures.items()]
    label = " (illustrative)" * record.facts.illustrative
    create_table_artifact(rows, "solvency-valuation", f"Valuation {record.id}{label}")
    return outcome
