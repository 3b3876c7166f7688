"""Watches for new calibrations, and starts one production run for each."""

import time
from pathlib import Path
from typing import Any

from prefect import flow, get_run_logger
from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import FlowFilter
from prefect.client.schemas.objects import FlowRun
from prefect.client.schemas.sorting import FlowRunSort
from prefect.events import emit_event
from prefect.states import Completed

from data.results.store import Store
from flows.notifications import on_failure
from tasks.production import prefect_tasks as steps
from tasks.production.arrivals import Arrival, arrivals, mark_seen

ARRIVED = "priipflow.calibration.arrived"
_SECONDS_FOR_THE_TRIGGER = 120


@flow(
    name="watch",
    flow_run_name="Look for new calibrations",
    on_failure=[on_failure],
    on_crashed=[on_failure],
    persist_result=False,
)
def watch(workspace: str = ".", output: str | None = None) -> Any:
    """Pull calibrations from their source, and announce each new or changed one.

    Args:
        workspace: The workspace folder.
        output: The results folder. Default: output in the workspace.
    """
    root = Path(workspace).resolve()
    store, started = Store(Path(output).resolve() if output else root / "output"), []
    with store.lock("watch"):
        steps.pull_calibrations(root)
        while waiting := arrivals(root, store, _has_failed):
            # An arrival is marked only once its run exists, and announced only while it does not.
            # So a lost event is repeated, and a crash in between starts nothing twice.
            if not _runs_of(waiting[0].key):
                _announce(waiting[0], root, store)
            mark_seen(store, waiting[0])
            started += waiting[0].calibrations
    if not started:
        return Completed(name="NothingNew", message="No new calibration.", data=started)
    return Completed(name="RunStarted", message=f"New: {', '.join(started)}.", data=started)


def _announce(arrival: Arrival, root: Path, store: Store) -> None:
    get_run_logger().info("New for %s: %s", arrival.kid_date, ", ".join(arrival.calibrations))
    emit_event(
        ARRIVED,
        resource={
            "prefect.resource.id": f"priipflow.arrival.{arrival.key}",
            "prefect.resource.name": ", ".join(arrival.calibrations),
        },
        payload={
            "workspace": str(root),
            "output": str(store.folder),
            "kid_date": arrival.kid_date.isoformat(),
            "arrival": arrival.key,
        },
    )
    deadline = time.monotonic() + _SECONDS_FOR_THE_TRIGGER
    while not _runs_of(arrival.key):
        if time.monotonic() > deadline:
            raise TimeoutError(
                "A calibration arrived, but its event started no run. Is the deployment "
                "production/new-calibration there, and its automation enabled?"
            )
        time.sleep(1)


def _has_failed(key: str) -> bool:
    states = [run.state for run in _runs_of(key) if run.state]
    return bool(states) and all(state.is_failed() or state.is_crashed() for state in states)


def _runs_of(key: str) -> list[FlowRun]:
    production = FlowFilter.model_validate({"name": {"any_": ["production"]}})
    with get_client(sync_client=True) as client:
        runs = client.read_flow_runs(
            flow_filter=production, sort=FlowRunSort.EXPECTED_START_TIME_DESC, limit=200
        )
    return [run for run in runs if run.parameters.get("arrival") == key]
