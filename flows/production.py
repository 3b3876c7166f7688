"""The main job: pull, check, simulate, store, render, review, and deliver or wait for approval."""

from datetime import date
from typing import Any

from prefect import flow, get_run_logger
from prefect.runtime import flow_run
from prefect.states import Completed

from engine.publication.people import SCHEDULE
from flows.artifacts import publish_run
from flows.notifications import notify, on_failure
from flows.release import delivery, is_scheduled, publish_status
from flows.steps import PrefectSteps, folders
from flows.texts.production import IncompleteRunError, Produced
from tasks.production.running import Purpose, RenderRequest, RunRequest, produce_run, render_run

_TITLES = {
    "manual": "KID run",
    "calibration": "KID run for a new calibration",
    "january": "January KID run",
    "review": "Monthly review",
}


def _run_name() -> str:
    given = flow_run.parameters
    name = _TITLES[given.get("purpose") or "manual"]
    name += f" for {given['kid_date']}" if given.get("kid_date") else f" on {date.today()}"
    return f"{name} (selected cases)" if given.get("only") else name


@flow(
    name="production",
    flow_run_name=_run_name,
    on_failure=[on_failure],
    on_crashed=[on_failure],
    persist_result=False,
)
def production(
    workspace: str = ".",
    output: str | None = None,
    kid_date: date | None = None,
    only: str | None = None,
    documents: bool = True,
    workers: int | None = None,
    purpose: Purpose = "manual",
    arrival: str | None = None,
    by: str | None = None,
) -> Any:
    """Compute, store and render every case of a workspace.

    Args:
        workspace: The workspace folder.
        output: The results folder. Default: output in the workspace.
        kid_date: The date of the documents, which chooses the calibrations. Default: today.
        only: A pattern of case ids, for a partial run.
        documents: Whether to render the documents.
        workers: How many batches run at once. Default: one for each core.
        purpose: January's run notifies if no calibration came; a review asks for no approval.
        arrival: Set by the watcher, to know that this calibration has its run.
        by: Your name, which the run records. Default: the account that the flow runs under.
    """
    request = RunRequest(
        **folders(workspace, output),
        kid_date=kid_date,
        only=only,
        documents=documents,
        workers=workers,
        purpose=purpose,
        by=by or (SCHEDULE if arrival or is_scheduled() else None),
    )
    result = produce_run(request, PrefectSteps(request.workspace))
    publish_run(result.run, result.review)
    delivered = delivery(workspace, output, result.run.id) if result.sequel == "delivery" else None
    produced, state = Produced(result, delivered), "Completed"
    if result.sequel == "revision" and result.review.needs_revision:
        state = "RevisionNeeded"
        notify(request.workspace, "priipflow: KIDs need revision", str(produced))
    elif result.sequel == "approval":
        state = "AwaitingApproval"
        notify(request.workspace, f"priipflow: run {result.run.id} awaits approval", str(produced))
    if result.has_targets:
        publish_status(request)
    get_run_logger().info("%s", produced)
    if produced.failed:
        raise IncompleteRunError(produced)
    return Completed(name=state, message=produced.in_brief(), data=produced)


@flow(name="rendering", flow_run_name="Render {run} again", persist_result=False)
def rendering(
    workspace: str = ".", output: str | None = None, run: str = "latest", by: str | None = None
) -> Any:
    """Make a run's documents again from its stored figures, with today's wording and templates."""
    request = RenderRequest(**folders(workspace, output), run=run, by=by or None)
    result = render_run(request, PrefectSteps(request.workspace))
    publish_run(result.run, result.review)
    return Produced(result)
