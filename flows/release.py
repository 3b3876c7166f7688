"""Approval, revocation, delivery and withdrawal, with parameters that the UI can give."""

from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar, cast

from prefect import flow, get_run_logger
from prefect.context import FlowRunContext
from prefect.runtime import flow_run
from prefect.states import Failed

from data.delivery.summary import DeliverySummary
from data.results.store import Store
from data.workspace.settings import load_settings
from engine.phrases import counted
from flows.notifications import on_failure
from tasks.operation import Request
from tasks.release import delivery as steps
from tasks.release.approval import ApprovalSummary, approve_run
from tasks.release.delivery import (
    courier_with_tasks,
    publish_approval,
    publish_delivery,
)
from tasks.release.revocation import revoke_run
from tasks.release.withdrawal import Selection, order


@dataclass(frozen=True)
class ReleaseSummary:
    """`delivery` is None where the approval was refused."""

    approval: ApprovalSummary
    delivery: DeliverySummary | None

    @property
    def failed(self) -> bool:
        return self.delivery is None or self.delivery.failed

    def lines(self) -> list[str]:
        return self.approval.lines() + (self.delivery.lines() if self.delivery else [])


AnySummary = TypeVar("AnySummary", DeliverySummary, ReleaseSummary)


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
    courier = courier_with_tasks(Path(workspace), _store(workspace, output))
    if take_in:
        summary = courier.take_in()
    else:
        summary = courier.deliver(run or None, only_withdrawals, again or ())
    publish_delivery(summary)
    steps.publish_status(courier)
    return _concluded(summary)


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
) -> ReleaseSummary:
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
    store = _store(workspace, output)
    # Settings that cannot be read must stop this before anything is recorded.
    load_settings(Path(workspace))
    approved = approve_run(store, store.run(run), by, products, waive, reason)
    publish_approval(approved.lines())
    delivered = None if approved.failed else delivery(workspace, output, approved.run_id)
    return _concluded(ReleaseSummary(approved, delivered))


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
) -> DeliverySummary:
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
    store = _store(workspace, output)
    courier = courier_with_tasks(Path(workspace), store)
    selection = Selection(names, kinds or (), languages or ())
    ordered = order(store, selection, by, reason, needs_approval=courier.approval.required)
    summary = courier.deliver(only_withdrawals=True)
    summary.notes.insert(0, f"{by} withdrew {counted(len(ordered), 'document')}.")
    publish_delivery(summary)
    steps.publish_status(courier)
    return _concluded(summary)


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
) -> list[str]:
    """Take a run's approval back, so that it is not delivered.

    Args:
        workspace: The workspace folder.
        run: The id of the run.
        by: Your name.
        reason: Why.
        output: The results folder. Default: output in the workspace.
        products: The products to revoke. Default: all.
    """
    courier = courier_with_tasks(Path(workspace), _store(workspace, output))
    lines = revoke_run(courier, courier.store.run(run), by, reason, products)
    get_run_logger().info("%s", "\n".join(lines))
    publish_approval(lines)
    steps.publish_status(courier)
    return lines


def publish_status(request: Request) -> None:
    steps.publish_status(courier_with_tasks(request.workspace, request.store))


def _store(workspace: str, output: str | None) -> Store:
    return Store(Path(output) if output else Path(workspace) / "output")


def _concluded(summary: AnySummary) -> AnySummary:
    """A caller reads `failed`. A deployment has no caller, so its run must fail to be noticed."""
    text = "\n".join(summary.lines())
    get_run_logger().info("%s", text)
    context = FlowRunContext.get()
    if summary.failed and context and context.flow_run and context.flow_run.deployment_id:
        return cast(AnySummary, Failed(message=text))
    return summary
