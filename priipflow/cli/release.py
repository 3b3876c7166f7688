"""`approve`, `revoke`, `deliver` and `withdraw`. Prefect starts only where targets are reached."""

from collections.abc import Sized
from functools import partial
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from priipflow.cli.common import HERE, Flag, OutputOption, WorkspaceOption, console, error_console

if TYPE_CHECKING:
    from tasks.operation import Request
    from tasks.release.approval import ApprovalSummary
    from tasks.release.courier import DeliverySteps
    from tasks.release.summary import DeliverySummary

Several = Annotated[list[str] | None, Parameter(negative="")]


def approve(
    run: str,
    *,
    by: str,
    product: Several = None,
    waive: Several = None,
    reason: str | None = None,
    deliver: bool = True,
    workspace: WorkspaceOption = HERE,
    output: OutputOption = None,
) -> int:
    """Approve a run, or some of its products, and deliver what is then due.

    Parameters
    ----------
    run
        A run's id, the start of one, or latest.
    by
        The name of the person who approves.
    product
        Approve only this product. It may be repeated.
    waive
        Accept the error findings with this code, with CODE:CASE one case's, or with "all" all.
    reason
        Why the findings are accepted.
    deliver
        Deliver at once what is due.
    """
    from flows.texts.release import approval_lines
    from tasks.release import approval

    def show(summary: "ApprovalSummary") -> None:
        (error_console if summary.failed else console).print("\n".join(approval_lines(summary)))
        if summary.errors:
            error_console.print("Choose with --product, or waive with --waive CODE --reason TEXT.")

    request = approval.ApprovalRequest(
        workspace=workspace,
        output=output,
        run=run,
        by=by,
        products=product or (),
        waive=waive or (),
        reason=reason,
        deliver=deliver,
    )
    result = approval.approve(request, _in_a_flow(request), show)
    _print(result.delivery)
    if not result.approval.failed:
        _show_in_ui(request, approval_lines(result.approval))
    return int(result.failed)


def revoke(
    run: str,
    *,
    by: str,
    reason: str,
    product: Several = None,
    workspace: WorkspaceOption = HERE,
    output: OutputOption = None,
) -> None:
    """Take a run's approval back, so that it is not delivered, and list what already was.

    Parameters
    ----------
    run
        A run's id, the start of one, latest or approved.
    by
        The name of the person who decides.
    reason
        Why.
    product
        Revoke only this product. It may be repeated.
    """
    from flows.texts.release import revocation_lines
    from tasks.release import revocation

    request = revocation.RevocationRequest(
        workspace=workspace, output=output, run=run, by=by, reason=reason, products=product or ()
    )
    console.print("\n".join(lines := revocation_lines(revocation.revoke(request))))
    _show_in_ui(request, lines)


def deliver(
    run: str | None = None,
    *,
    again: Several = None,
    take_in: Flag = False,
    dry_run: Flag = False,
    workspace: WorkspaceOption = HERE,
    output: OutputOption = None,
) -> int:
    """Send the documents that are approved and whose KID date has come.

    Parameters
    ----------
    run
        A run's id, the start of one, latest or approved. Default: all that has become due.
    again
        Send this target what applies, whatever it has had. It may be repeated.
    take_in
        Send nothing, but record the targets' batches that are unknown, as after a restore.
    dry_run
        List what would be sent, and send nothing.
    """
    from tasks.release import delivery

    request = delivery.DeliveryRequest(
        workspace=workspace,
        output=output,
        run=run,
        again=again or (),
        take_in=take_in,
        dry_run=dry_run,
    )
    _print(summary := delivery.deliver(request, _in_a_flow(request)))
    return int(summary.failed)


def withdraw(
    *names: str,
    reason: str,
    by: str | None = None,
    kind: Several = None,
    language: Several = None,
    undo: Flag = False,
    dry_run: Flag = False,
    workspace: WorkspaceOption = HERE,
    output: OutputOption = None,
) -> int:
    """Tell the targets that delivered documents no longer apply.

    Parameters
    ----------
    names
        Products, cases, or patterns of cases such as "*-world".
    reason
        Why. The targets are told.
    by
        The name of the person who decides. Default: the user's account.
    kind
        Only this kind of document. It may be repeated.
    language
        Only this language. It may be repeated.
    undo
        Take back a withdrawal, so that the next delivery sends the documents again.
    dry_run
        List the documents, and change nothing.
    """
    from engine.phrases import counted
    from tasks.release import withdrawal

    def show(versions: Sized) -> None:
        documents = counted(len(versions), "document")
        if undo:
            console.print(f"{documents} no longer withdrawn. `priipflow deliver` sends them again.")
        else:
            console.print(f"{documents} withdrawn." if versions else "These were withdrawn before.")

    request = withdrawal.WithdrawalRequest(
        workspace=workspace,
        output=output,
        selection=withdrawal.Selection(names, kind or (), language or ()),
        reason=reason,
        by=by,
        undo=undo,
        dry_run=dry_run,
    )
    result = withdrawal.withdraw(request, _in_a_flow(request), show)
    for version in result.versions if dry_run else ():
        console.print(f"{version.document}, version {version.number}")
    _print(result.delivery)
    for note in result.notes:
        console.print(note)
    return int(result.failed)


def _in_a_flow(request: "Request") -> "DeliverySteps":
    from priipflow.jobs import call_flow
    from tasks.release.courier import DeliverySteps

    return DeliverySteps(hand_over=partial(call_flow, "flows.release.delivery", request))


def _show_in_ui(request: "Request", lines: list[str]) -> None:
    from priipflow.jobs import show_in_ui

    if warning := show_in_ui(request, lines):
        error_console.print(warning)


def _print(summary: "DeliverySummary | None") -> None:
    from flows.texts.release import delivery_lines

    if summary:
        for line in delivery_lines(summary):
            (error_console if line in summary.problems else console).print(line)
