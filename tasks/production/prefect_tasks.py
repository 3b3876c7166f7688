"""The production's steps as Prefect tasks. Results are reused by content, not by Prefect."""

from datetime import date
from pathlib import Path
from typing import Any

import pyarrow as pa
from prefect import task
from prefect.cache_policies import NO_CACHE

from data.results import database
from data.results.store import Run, Store
from tasks.documents.versioning import Printed, RenderJob
from tasks.planning.plan import Plan
from tasks.planning.pulling import pull_new_calibrations
from tasks.production.batching import Job
from tasks.production.checking import Checked, checked_copy
from tasks.production.making import Production
from tasks.production.review import Review, write_review

_PLAIN: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False}


@task(name="Pull calibrations", task_run_name="Pull calibrations", **_PLAIN)
def pull_calibrations(root: Path) -> list[Path]:
    return pull_new_calibrations(root)


@task(name="Load and check", task_run_name="Check the inputs, and pull what they lack", **_PLAIN)
def load_and_check(root: Path, staged: Path, kid_date: date | None) -> Checked:
    return checked_copy(root, staged / "inputs", kid_date)


@task(name="Check paths", task_run_name="Check the paths of {calibration}", **_PLAIN)
def check_paths(production: Production, calibration: str) -> None:
    production.check_paths(calibration)


@task(name="FMA condition", task_run_name="Check the FMA's condition", **_PLAIN)
def check_fma_condition(production: Production) -> None:
    production.check_fma_condition()


@task(name="Simulate", task_run_name="Simulate {job.name}", retries=1, **_PLAIN)
def simulate(job: Job) -> pa.Table:
    return job.run()


@task(name="Store", task_run_name="Store the figures", **_PLAIN)
def store_figures(production: Production, purpose: str) -> Run:
    return production.store(purpose)


@task(name="Render", task_run_name="Render {job.name}", retries=1, **_PLAIN)
def render(job: RenderJob) -> Printed:
    return job.run()


@task(name="Review", task_run_name="Write the review report", **_PLAIN)
def review(store: Store, run: Run, plan: Plan | None) -> Review:
    return write_review(store, run, plan.workspace.moved_to(run.inputs) if plan else None)


@task(name="Database", task_run_name="Rebuild results.duckdb", **_PLAIN)
def rebuild_database(store: Store) -> str | None:
    return database.rebuild(store)
