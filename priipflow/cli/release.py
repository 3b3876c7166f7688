"""`approve`, `revoke`, `deliver` and `withdraw`. Prefect starts only where targets are reached."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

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
    from data.delivery.summary import DeliverySummary
    from data.results.store import Run
    from tasks.release.courier import Courier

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
    from tasks.release.approval import approve_run, workspace_warning

    courier = courier_for(workspace, output)
    chosen = _meant(courier, run)
    if warning := workspace_warning(workspace, chosen):
        console.print(warning)
    summary = approve_run(courier.store, chosen, by, product, waive, reason)
    (error_console if summary.failed else console).print("\n".join(summary.lines()))
    if summary.failed or not deliver:
        return int(summary.failed)
    return _print(_delivered(courier, summary.run_id))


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
    from tasks.release.revocation import revoke_run

    courier = courier_for(workspace, output)
    console.print("\n".join(revoke_run(courier, _meant(courier, run), by, reason, product)))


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
    from tasks.release.courier import NO_TARGETS

    courier = courier_for(workspace, output)
    chosen = courier.store.run("latest" if run is None else run)
    if not courier.settings.targets:
        raise InputError.at(workspace / SETTINGS_FILE, "delivery", NO_TARGETS)
    run_id = None if run is None else chosen.id
    if take_in:
        if run or again or dry_run:
            raise InputError.at("", "--take-in", "it goes without a run, --again and --dry-run")
        return _print(_in_flow(courier, take_in=True))
    if dry_run:
        return _preview(courier, run_id, again or [])
    summary = _delivered(courier, run_id, again=again)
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
    from engine.phrases import counted
    from engine.publication.records import DocumentKey
    from tasks.release.approval import account
    from tasks.release.withdrawal import Selection, order, selected

    courier = courier_for(workspace, output)
    selection = Selection(names, kind or (), language or ())
    if dry_run:
        for row in selected(courier.life(), selection, undo):
            console.print(f"{DocumentKey.of(row)}, version {row['version']}")
        return 0
    by = account() if by is None else by
    rows = order(courier.store, selection, by, reason, undo, courier.approval.required)
    documents = counted(len(rows), "document")
    if undo:
        console.print(f"{documents} no longer withdrawn. `priipflow deliver` sends them again.")
        return 0
    console.print(f"{documents} withdrawn." if rows else "These were withdrawn before.")
    return _print(_delivered(courier, None, only_withdrawals=True))


def courier_for(workspace: Path, output: Path | None) -> "Courier":
    from data.results.store import Store
    from data.workspace.settings import load_settings
    from tasks.release.courier import Courier

    settings = load_settings(workspace)
    store = Store(output_folder(workspace, output))
    return Courier(workspace, store, settings.delivery, settings.approval)


def _meant(courier: "Courier", run: str) -> "Run":
    chosen = courier.store.run(run)
    if newer := courier.store.passed_over(run):
        cause = (
            f"it could mean the whole run {chosen.id} or the newer, partial {newer.id}; name one"
        )
        raise InputError.at("", "latest", cause)
    return chosen


def _delivered(
    courier: "Courier",
    run_id: str | None,
    only_withdrawals: bool = False,
    again: list[str] | None = None,
) -> "DeliverySummary":
    plan = courier.plan(run_id, only_withdrawals, again or ())
    if not plan.has_work:
        return plan.summary if only_withdrawals else courier.with_idle_folders(plan)
    return _in_flow(courier, run=run_id, only_withdrawals=only_withdrawals, again=again)


def _in_flow(courier: "Courier", **parameters: Any) -> "DeliverySummary":
    from flows.server import prefect_server

    with prefect_server():
        from flows.release import delivery

        workspace, output = courier.workspace.absolute(), courier.store.folder.absolute()
        summary: DeliverySummary = delivery(str(workspace), str(output), **parameters)
        return summary


def _preview(courier: "Courier", run_id: str | None, again: list[str]) -> int:
    plan = courier.plan(run_id, again=again)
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
