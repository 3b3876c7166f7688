"""Watches for new calibrations, and starts one production run for each."""

import time
from typing import Any

from prefect import flow, get_run_logger
from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import FlowFilter
from prefect.client.schemas.objects import FlowRun
from prefect.client.schemas.sorting import FlowRunSort
from prefect.events import emit_event
from prefect.states import Completed

from flows.notifications import on_failure
from flows.steps import PrefectSteps, folders
from tasks.operation import Request
from tasks.production.arrivals import Arrival, take_up_arrivals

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
    request = Request(**folders(workspace, output))
    started = take_up_arrivals(request, _Announced(request), PrefectSteps(request.workspace))
    if not started:
        return Completed(name="NothingNew", message="No new calibration.", data=started)
    return Completed(name="RunStarted", message=f"New: {', '.join(started)}.", data=started)


class _Announced:
    """Starts a production run by an event, which the deployment's trigger waits for."""

    def __init__(self, request: Request) -> None:
        self._request = request

    def exists(self, key: str) -> bool:
        return bool(_runs_of(key))

    def has_failed(self, key: str) -> bool:
        states = [run.state for run in _runs_of(key) if run.state]
        return bool(states) and all(state.is_failed() or state.is_crashed() for state in states)

    def start(self, arrival: Arrival) -> None:
        names = ", ".join(arrival.calibrations)
        get_run_logger().info("New for %s: %s", arrival.kid_date, names)
        emit_event(
            ARRIVED,
            resource={
                "prefect.resource.id": f"priipflow.arrival.{arrival.key}",
                "prefect.resource.name": names,
            },
            payload={
                "workspace": str(self._request.workspace.resolve()),
                "output": str(self._request.output_folder.resolve()),
                "kid_date": arrival.kid_date.isoformat(),
                "arrival": arrival.key,
            },
        )
        deadline = time.monotonic() + _SECONDS_FOR_THE_TRIGGER
        while not self.exists(arrival.key):
            if time.monotonic() > deadline:
                raise TimeoutError(
                    "A calibration arrived, but its event started no run. Is the deployment "
                    "production/new-calibration there, and its automation enabled?"
                )
            time.sleep(1)


def _runs_of(key: str) -> list[FlowRun]:
    production = FlowFilter.model_validate({"name": {"any_": ["production"]}})
    with get_client(sync_client=True) as client:
        runs = client.read_flow_runs(
            flow_filter=production, sort=FlowRunSort.EXPECTED_START_TIME_DESC, limit=200
        )
    return [run for run in runs if run.parameters.get("arrival") == key]
