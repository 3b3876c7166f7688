"""Approval, revocation, delivery and withdrawal, with parameters that the UI can give."""

import json
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from typing import Any, TypeVar, cast

from prefect import State, flow, get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.blocks.system import Secret
from prefect.context import FlowRunContext
from prefect.exceptions import ObjectNotFound
from prefect.runtime import flow_run
from prefect.states import Completed, Failed

from data.delivery.credentials import DeliveryError
from data.delivery.settings import DeliverySettings
from engine.phrases import counted
from engine.problems import InputError
from flows.notifications import on_failure
from flows.steps import folders, step
from flows.texts import release as texts
from flows.texts.markdown import as_text
from tasks.operation import Request
from tasks.release.approval import ApprovalRequest, ApprovalResult, approve
from tasks.release.courier import DeliverySteps
from tasks.release.delivery import DeliveryRequest, NothingToDeliver, deliver
from tasks.release.revocation import RevocationRequest, RevocationResult, revoke
from tasks.release.status import StatusRequest, tell_status
from tasks.release.summary import DeliverySummary
from tasks.release.withdrawal import Selection, WithdrawalRequest, WithdrawalResult, withdraw
from templates.review.status import products_table, waiting_table

Outcome = TypeVar("Outcome", DeliverySummary, ApprovalResult, WithdrawalResult)


def _may_pass(task: Any, task_run: Any, state: State[Any]) -> bool:
    """Say whether a failure is worth another attempt. A wrong password or host key is not."""
    error = state.result(raise_on_failure=False)
    return isinstance(error, DeliveryError) and error.passing


def _as_task(title: str, work: Callable[[], None], settings: DeliverySettings) -> None:
    step.with_options(
        name="Delivery step",
        retries=settings.retries,
        retry_delay_seconds=settings.retry_seconds,
        retry_condition_fn=_may_pass,
    )(title, work)


def _secret_block(name: str) -> str | None:
    try:
        value = Secret.load(name, _sync=True).get()  # type: ignore[call-arg, union-attr]
    except (ValueError, ObjectNotFound):
        return None
    # The UI stores a password of digits as a number.
    return value if isinstance(value, str) else json.dumps(value)


_AS_TASKS = DeliverySteps(_as_task, _secret_block)


def _delivery_name() -> str:
    if flow_run.parameters.get("only_withdrawals"):
        return "Deliver notices of withdrawal"
    run = flow_run.parameters.get("run")
    return f"Deliver run {run}" if run else "Deliver what is due"


@flow(
    name="delivery", flow_run_name=_delivery_name, on_failure=[on_failure], on_crashed=[on_failure]
)
def delivery(
    workspace: str,
    output: str | None = None,
    run: str | None = None,
    only_withdrawals: bool = False,
    again: list[str] | None = None,
    take_in: bool = False,
) -> DeliverySummary:
    """Deliver what is approved and whose KID date has come.

    Args:
        workspace: The workspace folder.
        output: The results folder. Default: output in the workspace.
        run: A run's id, or "latest". Default: all that has become due.
        only_withdrawals: Send no documents, only the notices of ordered withdrawals.
        again: Targets that are to be sent what applies, whatever they have had.
        take_in: Send nothing, but record the targets' batches that are unknown, after a restore.
    """
    request = DeliveryRequest(
        **folders(workspace, output),
        run=run or None,
        only_withdrawals=only_withdrawals,
        again=again or (),
        take_in=take_in,
    )
    try:
        summary = deliver(request, _AS_TASKS)
    except NothingToDeliver as error:
        # The daily schedule also runs for an insurer who has no target, or no run yet.
        if not is_scheduled():
            raise
        return cast(DeliverySummary, Completed(name="NothingToDeliver", message=str(error)))
    _publish_delivery(request, summary)
    return _concluded(summary, texts.delivery_lines(summary))


@flow(
    name="approval",
    flow_run_name="Approve run {run}",
    on_failure=[on_failure],
    on_crashed=[on_failure],
)
def approval(
    workspace: str,
    output: str | None,
    run: str,
    by: str,
    products: list[str] | None = None,
    waive: list[str] | None = None,
    reason: str | None = None,
) -> ApprovalResult:
    """Approve a run, and deliver what is then due.

    Args:
        workspace: The workspace folder.
        output: The results folder. Default: output in the workspace.
        run: The id of the run that you reviewed.
        by: Your name.
        products: The products to approve. Default: all.
        waive: Codes of error findings to accept, or "all".
        reason: Why they are accepted.
    """
    request = ApprovalRequest(
        **folders(workspace, output),
        run=run,
        by=by,
        products=products or (),
        waive=waive or (),
        reason=reason,
    )
    result = approve(request, _AS_TASKS, lambda one: _publish_approval(texts.approval_lines(one)))
    lines = texts.approval_lines(result.approval)
    if result.delivery:
        _publish_delivery(request, result.delivery)
        lines += texts.delivery_lines(result.delivery)
    return _concluded(result, lines)


@flow(
    name="withdrawal",
    flow_run_name="Withdraw documents",
    on_failure=[on_failure],
    on_crashed=[on_failure],
)
def withdrawal(
    workspace: str,
    names: list[str],
    by: str,
    reason: str,
    output: str | None = None,
    kinds: list[str] | None = None,
    languages: list[str] | None = None,
) -> WithdrawalResult:
    """Tell the targets that delivered documents no longer apply.

    Args:
        workspace: The workspace folder.
        names: Products, cases, or patterns of cases.
        by: Your name.
        reason: Why. The targets are told.
        output: The results folder. Default: output in the workspace.
        kinds: Only these kinds of document. Default: all.
        languages: Only these languages. Default: all.
    """
    selection = Selection(names, kinds or (), languages or ())
    request = WithdrawalRequest(
        **folders(workspace, output), selection=selection, by=by, reason=reason
    )
    result = withdraw(request, _AS_TASKS)
    summary = result.delivery or DeliverySummary()
    decision = f"{by} withdrew {counted(len(result.versions), 'document')}."
    _publish_delivery(request, summary, decision, *result.notes)
    return _concluded(result, [decision, *texts.delivery_lines(summary), *result.notes])


@flow(
    name="revocation",
    flow_run_name="Revoke the approval of run {run}",
    on_failure=[on_failure],
    on_crashed=[on_failure],
)
def revocation(
    workspace: str,
    run: str,
    by: str,
    reason: str,
    output: str | None = None,
    products: list[str] | None = None,
) -> RevocationResult:
    """Take a run's approval back, so that it is not delivered.

    Args:
        workspace: The workspace folder.
        run: The id of the run.
        by: Your name.
        reason: Why.
        output: The results folder. Default: output in the workspace.
        products: The products to revoke. Default: all.
    """
    request = RevocationRequest(
        **folders(workspace, output), run=run, by=by, reason=reason, products=products or ()
    )
    lines = texts.revocation_lines(result := revoke(request))
    get_run_logger().info("%s", "\n".join(lines))
    _publish_approval(lines)
    publish_status(request)
    return result


@flow(name="decision", flow_run_name="Show a decision that was made by command")
def decided(workspace: str, output: str, lines: list[str]) -> None:
    """Publish the artifacts that the flows for an approval or a revocation would have."""
    _publish_approval(lines)
    publish_status(Request(**folders(workspace, output)))


def publish_status(request: Request) -> None:
    """Publish the status from the records alone. It only informs, so it fails no flow."""
    offline = StatusRequest(workspace=request.workspace, output=request.output, offline=True)
    try:
        status = tell_status(offline)
    except InputError as error:
        parts = [_section("It cannot be told", [str(error)])]
    else:
        tables = products_table(status), waiting_table(status)
        parts = [_table([column.title for column in one.columns], one.rows) for one in tables]
        parts += [_section("Needs attention", status.problems), _section("Notes", status.notes)]
    _publish("status", "What is live, and what waits", f"# Live on {date.today()}", *parts)


def _publish_delivery(request: Request, summary: DeliverySummary, *notes: str) -> None:
    titles = ["Target", "Location", "Delivered", "Withdrawn", "Already there", "Manifests"]
    rows = [
        (t.target, t.location, t.delivered, t.withdrawn, t.unchanged, ", ".join(t.manifests))
        for t in summary.targets
    ]
    problems = _section("Needs attention", summary.problems)
    remarks = _section("Notes", [*notes, *summary.notes, *texts.cure_lines(summary.cures)])
    parts = "# Delivery", _table(titles, rows), problems, remarks
    _publish("delivery", "What was sent, and what waits", *parts)
    publish_status(request)


def _publish_approval(lines: list[str]) -> None:
    _publish("approval", "Who approved what", _section("Approval", lines).removeprefix("#"))


def _publish(key: str, description: str, *parts: str) -> None:
    create_markdown_artifact("\n\n".join(filter(None, parts)), key=key, description=description)


def _table(titles: Sequence[str], rows: Sequence[Iterable[object]]) -> str:
    cells = (("" if cell is None else as_text(cell) for cell in row) for row in (titles, *rows))
    lines = [f"| {' | '.join(row)} |" for row in cells]
    lines.insert(1, "|---" * len(titles) + "|")
    return "\n".join(lines) if rows else ""


def _section(title: str, lines: list[str]) -> str:
    items = [f"- {as_text(line)}" for line in lines]
    return "\n".join([f"## {title}", "", *items]) if items else ""


def is_scheduled() -> bool:
    """Say whether a schedule has started the present flow run."""
    return bool(_own_run().auto_scheduled)


def _own_run() -> Any:
    return getattr(FlowRunContext.get(), "flow_run", None)


def _concluded(outcome: Outcome, lines: list[str]) -> Outcome:
    """Log the outcome, and return it.

    A caller reads its `failed`. A deployment has no caller, so its run must fail to be noticed.
    """
    get_run_logger().info("%s", text := "\n".join(lines))
    if outcome.failed and _own_run().deployment_id:
        return cast(Outcome, Failed(message=text))
    return outcome
