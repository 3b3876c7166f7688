"""`approve`, `deliver` and `withdraw`. Prefect starts only where there is something to send."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from data.files.toml import SETTINGS_FILE
from engine.problems import InputError
from priipflow.cli.common import (
    HERE,
    OutputOption,
    WorkspaceOption,
    console,
    error_console,
    output_folder,
)

if TYPE_CHECKING:
    from data.delivery.courier import Courier
    from data.delivery.summary import DeliverySummary

Flag = Annotated[bool, Parameter(negative="")]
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
    from tasks.release.approval import approve_run

    courier = _courier(workspace, output)
    chosen = courier.store.run(run)
    if newer := courier.store.passed_over(run):
        cause = (
            f"it could mean the whole run {chosen.id} or the newer, partial {newer.id}; name one"
        )
        raise InputError.at("", "latest", cause)
    summary = approve_run(courier.store, chosen, by, product, waive, reason)
    (error_console if summary.failed else console).print("\n".join(summary.lines()))
    if summary.failed or not deliver:
        return int(summary.failed)
    return _print(_delivered(courier, summary.run_id))


def deliver(
    run: str | None = None,
    *,
    dry_run: Flag = False,
    workspace: WorkspaceOption = HERE,
    output: OutputOption = None,
) -> int:
    """Send the documents that are approved and whose KID date has come.

    Parameters
    ----------
    run
        A run's id, the start of one, latest or approved. Default: all that has become due.
    dry_run
        List what would be sent, and send nothing.
    """
    from data.delivery.courier import NO_TARGETS

    courier = _courier(workspace, output)
    chosen = courier.store.run("latest" if run is None else run)
    if not courier.settings.targets:
        raise InputError.at(workspace / SETTINGS_FILE, "delivery", NO_TARGETS)
    run_id = None if run is None else chosen.id
    if dry_run:
        return _preview(courier, run_id)
    summary = _delivered(courier, run_id)
    is_empty = run_id and not chosen.edition and not any(one.withdrawn for one in summary.targets)
    return _print(summary) or int(bool(is_empty))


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
    from data.delivery.ledger import DocumentKey
    from data.delivery.withdrawal import Selection, order, selected
    from engine.phrases import counted
    from tasks.release.approval import account

    courier = _courier(workspace, output)
    selection = Selection(names, kind or (), language or ())
    if dry_run:
        for row in selected(courier.store, selection, undo):
            console.print(f"{DocumentKey.of(row)}, version {row['version']}")
        return 0
    rows = order(courier.store, selection, account() if by is None else by, reason, undo)
    documents = counted(len(rows), "document")
    if undo:
        console.print(f"{documents} no longer withdrawn. `priipflow deliver` sends them again.")
        return 0
    console.print(f"{documents} withdrawn." if rows else "These were withdrawn before.")
    return _print(_delivered(courier, None, only_withdrawals=True))


def _courier(workspace: Path, output: Path | None) -> "Courier":
    from data.delivery.courier import Courier
    from data.results.store import Store
    from data.workspace.settings import load_settings

    settings = load_settings(workspace)
    store = Store(output_folder(workspace, output))
    return Courier(workspace, store, settings.delivery, settings.approval)


def _delivered(
    courier: "Courier", run_id: str | None, only_withdrawals: bool = False
) -> "DeliverySummary":
    plan = courier.plan(run_id, only_withdrawals)
    if not plan.has_work:
        return plan.summary
    from flows.server import prefect_server

    with prefect_server():
        from flows.release import delivery

        workspace, output = courier.workspace.absolute(), courier.store.folder.absolute()
        return delivery(str(workspace), str(output), run_id, only_withdrawals)


def _preview(courier: "Courier", run_id: str | None) -> int:
    plan = courier.plan(run_id)
    for target in plan.targets:
        for batch in target.batches:
            verb = "send" if batch.action == "deliveries" else "withdraw"
            for item in batch.items:
                console.print(f"{target.name}: would {verb} {item.entry['file']}")
    return _print(plan.summary)


def _print(summary: "DeliverySummary") -> int:
    for line in summary.lines():
        (error_console if line in summary.problems else console).print(line)
    return int(summary.failed)
