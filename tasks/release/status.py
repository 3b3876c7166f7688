"""Gathers the status from the records, the workspace and the targets. Nothing is changed."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from data.delivery import receipts
from data.delivery.credentials import DeliveryError
from data.delivery.settings import formats_of
from data.results.atomic import write_bytes
from data.results.store import Row, Run
from data.workspace.loading import load_workspace, relative_to
from data.workspace.snapshot import input_hashes
from engine.problems import InputError
from engine.publication.life import Life
from engine.publication.records import DocumentKey, Remarks, some
from engine.publication.status import Offer, Status, product_statuses
from tasks.planning.plan import Plan
from tasks.release.courier import Courier
from templates.review.status import status_page


def status_of(courier: Courier, ask_targets: bool = True) -> Status:
    """With `ask_targets`, what their manifests say counts where the records are behind."""
    remarks, runs = Remarks(), courier.store.runs()
    life = courier.life(runs)
    if unrecorded := list(_unrecorded(courier, life, remarks, ask_targets) if runs else ()):
        life = courier.life(runs, unrecorded)
    for name in sorted(life.targets.keys() - courier.settings.targets.keys()):
        if life.targets[name].live:
            remarks.notes.append(f"{name} is no longer a target. It keeps what it was last sent.")
    remarks.notes += _changed_inputs(courier, runs)
    to_send = _to_send(courier, life, remarks) if runs else {}
    offers, targets = _offers(courier.workspace, remarks), courier.settings.targets.values()

    def is_wanted(document: DocumentKey) -> bool:
        _, kind, language = document
        return not targets or any(
            one.takes(kind, own, language) for one in targets for own in formats_of(kind)
        )

    products = product_statuses(life, courier.today, offers, to_send, is_wanted)
    return Status(courier.today, products, remarks.notes, remarks.problems)


def write_status_page(status: Status, path: Path) -> None:
    write_bytes(path, status_page(status).encode("utf-8"))


def _unrecorded(courier: Courier, life: Life, remarks: Remarks, ask: bool) -> Iterator[Row]:
    cut_off = courier.cut_off()
    for name in courier.settings.targets:
        parcel = cut_off.get(name)
        parcel = None if parcel and parcel.is_recorded() else parcel
        if parcel:
            remarks.problems.append(
                f"{name}: batch {parcel.batch} was cut off. `priipflow deliver` settles it."
            )
        if not ask:
            continue
        try:
            with courier.connect(name) as remote:
                found = courier.unrecorded(remote, name, life)
                found = [one for one in found if not parcel or one.batch != parcel.batch]
                arrived = [parcel] if parcel and parcel.has_arrived(remote) else []
        except DeliveryError as error:
            remarks.notes.append(f"{name} could not be asked, so the records alone count: {error}")
            continue
        if found:
            cause = receipts.unknown_batches_message([one.batch for one in found])
            remarks.problems.append(f"{name}: {cause}.")
        yield from (row for one in (*arrived, *found) for row in one.rows)


def _to_send(courier: Courier, life: Life, remarks: Remarks) -> dict[str, list[Row]]:
    try:
        plan = courier.plan(life=life)
    except InputError as error:
        remarks.problems.append(f"Nothing can be delivered: {error}")
        return {}
    remarks.problems += plan.summary.problems
    if not courier.settings.targets:
        remarks.notes += plan.summary.notes
    return {
        target.name: [item.record for batch in target.batches for item in batch.items]
        for target in plan.targets
    }


def _offers(root: Path, remarks: Remarks) -> dict[str, Offer] | None:
    try:
        with relative_to(root):
            plan, variants = Plan(load_workspace(root)), defaultdict(set)
            for name in plan.names():
                variants[name.product].add(name._replace(option=None).id)
            return {id_: Offer(variants[id_], plan.option_ids(id_)) for id_ in plan.products}
    except InputError as error:
        remarks.notes.append(
            f"The workspace cannot be read, so it is not known what has left it: "
            f"{error.problems[0]}"
        )
        return None


def _changed_inputs(courier: Courier, runs: list[Run]) -> Iterator[str]:
    """A change that was never run makes a waiting run stale too."""
    ahead = {run.kid_date: run for run in runs if run.kid_date > courier.today and run.edition}
    now = input_hashes(courier.workspace) if ahead else {}
    for run in ahead.values():
        then = input_hashes(run.inputs)
        if changed := {name for name, _ in now.items() ^ then.items()}:
            yield (
                f"Run {run.id} for {run.kid_date} may be stale: the workspace has changed since, "
                f"in {some(changed)}."
            )
