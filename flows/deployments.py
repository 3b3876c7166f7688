"""The deployments that `priipflow serve` offers. `prefect.yaml` holds the same."""

from pathlib import Path
from typing import Any, NamedTuple

from prefect import Flow
from prefect.client.schemas.objects import ConcurrencyLimitConfig, ConcurrencyLimitStrategy
from prefect.client.schemas.schedules import CronSchedule
from prefect.deployments.runner import RunnerDeployment
from prefect.events import DeploymentEventTrigger
from prefect.types.entrypoint import EntrypointType

from flows.production import production
from flows.release import approval, delivery, revocation, withdrawal
from flows.solvency import solvency
from flows.watching import ARRIVED, watch

TIME_ZONE = "Europe/Vienna"
_FROM_EVENT = {
    name: {"__prefect_kind": "jinja", "template": f"{{{{ event.payload.{name} }}}}"}
    for name in ("workspace", "output", "kid_date", "arrival")
}


class Deployment(NamedTuple):
    """A deployment has one run at a time, and `when_busy` says what becomes of a second."""

    flow: Flow[..., Any]
    name: str
    cron: str | None = None
    parameters: dict[str, Any] | None = None
    event: str | None = None
    when_busy: ConcurrencyLimitStrategy = ConcurrencyLimitStrategy.ENQUEUE


DEPLOYMENTS = (
    Deployment(production, "on-demand"),
    Deployment(production, "new-calibration", parameters={"purpose": "calibration"}, event=ARRIVED),
    # By the middle of the month, asset managers have sent their year-end data.
    Deployment(production, "january", "0 6 15 1 *", {"purpose": "january"}),
    Deployment(
        production, "monthly-review", "0 6 15 2-12 *", {"purpose": "review", "documents": False}
    ),
    # After an outage one look finds everything, so the looks that were missed are cancelled.
    Deployment(
        watch, "calibrations", "*/15 * * * *", when_busy=ConcurrencyLimitStrategy.CANCEL_NEW
    ),
    Deployment(approval, "approve"),
    Deployment(delivery, "what-is-due", "0 6 * * *"),
    Deployment(withdrawal, "withdraw"),
    Deployment(revocation, "revoke"),
    Deployment(solvency, "valuation"),
)


def deployments(workspace: Path, output: Path) -> list[RunnerDeployment]:
    folders = {"workspace": str(workspace.resolve()), "output": str(output.resolve())}
    return [
        RunnerDeployment.from_flow(
            one.flow,
            one.name,
            schedule=CronSchedule(cron=one.cron, timezone=TIME_ZONE) if one.cron else None,  # type: ignore[arg-type]
            parameters=folders | (one.parameters or {}),
            triggers=[_trigger(one.event)] if one.event else [],
            concurrency_limit=ConcurrencyLimitConfig(limit=1, collision_strategy=one.when_busy),
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        for one in DEPLOYMENTS
    ]


def _trigger(event: str) -> DeploymentEventTrigger:
    return DeploymentEventTrigger(
        name="Run when a calibration arrives",
        expect={event},
        for_each={"prefect.resource.id"},
        parameters=_FROM_EVENT,
    )
