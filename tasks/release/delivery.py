"""The operation that sends what is approved and due to the targets."""

from collections.abc import Sequence
from dataclasses import dataclass

from data.files.toml import SETTINGS_FILE
from data.results.store import NO_RUNS
from data.workspace.settings import load_settings
from engine.problems import InputError, Problem, refused
from tasks.operation import Request
from tasks.release.courier import DIRECTLY, NO_TARGETS, Courier, DeliverySteps
from tasks.release.ledger import run_to_decide_on
from tasks.release.summary import DeliverySummary


@dataclass(frozen=True, kw_only=True)
class DeliveryRequest(Request):
    """Without a `run`, all that has become due is sent.

    The targets named in `again` are sent what applies, whatever they have had. `take_in` sends
    nothing, but records the batches at the targets that the output folder does not know.
    """

    run: str | None = None
    only_withdrawals: bool = False
    again: Sequence[str] = ()
    take_in: bool = False
    dry_run: bool = False


class NothingToDeliver(InputError):
    """There is no run yet, or no target."""


def deliver(request: DeliveryRequest, steps: DeliverySteps = DIRECTLY) -> DeliverySummary:
    """Send documents and notices, list them in a dry run, or take a target's batches in."""
    courier, store = courier_for(request, steps), request.store
    if not store.runs():
        raise NothingToDeliver([Problem(str(store.folder), "", NO_RUNS)])
    run = None if request.run is None else run_to_decide_on(store, request.run)
    if not courier.settings.targets:
        file = request.workspace / SETTINGS_FILE
        raise NothingToDeliver([Problem(str(file), "delivery", NO_TARGETS)])
    run_id = run.id if run else None
    if request.take_in:
        if run or request.again or request.dry_run or request.only_withdrawals:
            cause = "it stands alone: without a run, a target to serve again, or a dry run"
            raise refused("take_in", cause)
        return courier.take_in()
    if request.dry_run:
        return courier.preview(run_id, request.only_withdrawals, request.again)
    summary = courier.deliver(run_id, request.only_withdrawals, request.again)
    if run and not run.edition:
        summary.is_empty = not any(one.withdrawn for one in summary.targets)
    return summary


def courier_for(request: Request, steps: DeliverySteps = DIRECTLY) -> Courier:
    settings = load_settings(request.workspace)
    return Courier(
        request.workspace, request.store, settings.delivery, settings.approval, steps=steps
    )
