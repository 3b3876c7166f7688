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


class Offer(NamedTuple):
    """One run at a time. `when_busy` says what becomes of a second."""

    flow: Flow[..., Any]
    name: str
    cron: str | None = None
    parameters: dict[str, Any] | None = None
    event: str | None = None
    when_busy: ConcurrencyLimitStrategy = ConcurrencyLimitStrategy.ENQUEUE


OFFERS = (
    Offer(production, "on-demand"),
    Offer(production, "new-calibration", parameters={"purpose": "calibration"}, event=ARRIVED),
    # By the middle of the month, asset managers have sent their year-end data.
    Offer(production, "january", "0 6 15 1 *", {"purpose": "january"}),
    Offer(production, "monthly-review", "0 6 15 2-12 *", {"purpose": "review", "documents": False}),
    # One look finds all that the looks missed in an outage would have found.
    Offer(watch, "calibrations", "*/15 * * * *", when_busy=ConcurrencyLimitStrategy.CANCEL_NEW),
    Offer(approval, "approve"),
    Offer(delivery, "what-is-due", "0 6 * * *"),
    Offer(withdrawal, "withdraw"),
    Offer(revocation, "revoke"),
    Offer(solvency, "valuation"),
)


def deployments(workspace: Path, output: Path) -> list[RunnerDeployment]:
    folders = {"workspace": str(workspace.resolve()), "output": str(output.resolve())}
    return [
        RunnerDeployment.from_flow(
            offer.flow,
            offer.name,
            schedule=CronSchedule(cron=offer.cron, timezone=TIME_ZONE) if offer.cron else None,  # type: ignore[arg-type]
            parameters=folders | (offer.parameters or {}),
            triggers=[_trigger(offer.event)] if offer.event else [],
            concurrency_limit=ConcurrencyLimitConfig(limit=1, collision_strategy=offer.when_busy),
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        for offer in OFFERS
    ]


def _trigger(event: str) -> DeploymentEventTrigger:
    return DeploymentEventTrigger(
        name="Run when a calibration arrives",
        expect={event},
        for_each={"prefect.resource.id"},
        parameters=_FROM_EVENT,
    )
