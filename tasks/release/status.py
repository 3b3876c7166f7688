"""The operation that tells what is live and what waits, from records, workspace and targets."""

import os
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from data.delivery.credentials import DeliveryError
from data.results.atomic import write_bytes
from data.results.store import Run, Store
from data.review.names import Names
from data.workspace.loading import load_workspace, relative_to
from data.workspace.snapshot import input_hashes
from engine.priips.documents import DOCUMENT_KINDS
from engine.problems import InputError, refused
from engine.publication.life import Life
from engine.publication.past_days import status_on
from engine.publication.records import DocumentKey, OfFile, Sent, some
from engine.publication.remarks import Remarks
from engine.publication.status import Catalogue, ProductRange, Status, VersionFile, product_statuses
from tasks.operation import Request
from tasks.planning.plan import Plan
from tasks.release import receipts
from tasks.release.courier import Courier
from tasks.release.delivery import courier_for
from templates.review.status import status_page


@dataclass(frozen=True, kw_only=True)
class StatusRequest(Request):
    """`page` is an HTML file to write. With `offline`, the targets' manifests are not read.

    With a `day`, the status tells what was live at the end of that day.
    """

    day: date | None = None
    page: Path | None = None
    offline: bool = False


def tell_status(request: StatusRequest) -> Status:
    """Return what is live, who approved it, and what waits. No record is changed."""
    status = status_of(courier_for(request), not request.offline, request.day)
    if request.page:
        page = status_page(status, _way(request.page.parent, request.output_folder))
        write_bytes(request.page, page.encode("utf-8"))
    return status


def _way(start: Path, folder: Path) -> str | None:
    """Return the path from one folder into another. On Windows, another drive has none."""
    try:
        return f"{Path(os.path.relpath(folder.resolve(), start.resolve())).as_posix()}/"
    except ValueError:
        return None


def status_of(courier: Courier, ask_targets: bool = True, day: date | None = None) -> Status:
    """Return the status. With `ask_targets`, their manifests count where the records are behind."""
    if day and day > courier.today:
        raise refused("day", f"{day} has not come; without a day, the status says what waits")
    remarks, runs, life = Remarks(), courier.store.runs(), courier.life()
    if unrecorded := list(_unrecorded(courier, life, remarks, ask_targets) if runs else ()):
        life = courier.life(unrecorded)
    catalogue = _catalogue(courier.store)
    if day:
        then = status_on(life, catalogue, day, courier.today)
        notes = remarks.notes + then.notes
        return replace(then, notes=notes, problems=remarks.problems, cures=remarks.cures)
    for name in sorted(life.targets.keys() - courier.settings.targets.keys()):
        if life.targets[name].live:
            remarks.notes.append(f"{name} is no longer a target. It keeps what it was last sent.")
    remarks.notes += _changed_inputs(courier, runs)
    to_send = _to_send(courier, life, remarks) if runs else {}
    offers, targets = _offers(courier.workspace, remarks), courier.settings.targets.values()

    def is_wanted(document: DocumentKey) -> bool:
        _, kind, language = document
        return not targets or any(
            one.takes(kind, own, language)
            for one in targets
            for own in DOCUMENT_KINDS[kind].formats
        )

    products = product_statuses(life, catalogue, courier.today, offers, to_send, is_wanted)
    return Status(courier.today, products, remarks.notes, remarks.problems, remarks.cures)


def _catalogue(store: Store) -> Catalogue:
    files, options, names = defaultdict(list), {}, Names(*store.runs())
    for row in store.document_files():
        if not row["held_back"]:
            key = DocumentKey(row["case_id"], row["kind"], row["language"]), row["version"]
            files[key].append(VersionFile(row["format"], row["sha256"], row["path"]))
            options[row["case_id"]] = row["option"]
    return Catalogue(files, options, names.products, names.funds)


def _unrecorded(courier: Courier, life: Life, remarks: Remarks, ask: bool) -> Iterator[Sent]:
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
            text = f"{name} could not be asked, so the records alone count: {error}"
            remarks.add(text, False, error.cure)
            continue
        if found:
            unknown = receipts.unknown_batches_error(name, [one.batch for one in found])
            remarks.add(f"{name}: {unknown}.", True, unknown.cure)
        yield from (sent for one in (*arrived, *found) for sent in one.records)


def _to_send(courier: Courier, life: Life, remarks: Remarks) -> dict[str, list[OfFile]]:
    try:
        plan = courier.plan(life=life)
    except InputError as error:
        remarks.problems.append(f"Nothing can be delivered: {error}")
        return {}
    remarks.problems += plan.summary.problems
    if not courier.settings.targets:
        remarks.notes += plan.summary.notes
    return {
        target.name: [item.file for batch in target.batches for item in batch.items]
        for target in plan.targets
    }


def _offers(root: Path, remarks: Remarks) -> dict[str, ProductRange] | None:
    try:
        with relative_to(root):
            plan, variants = Plan(load_workspace(root)), defaultdict(set)
            for name in plan.names():
                variants[name.product].add(name._replace(option=None).id)
            languages = plan.workspace.settings.documents.languages
            return {
                id_: ProductRange(variants[id_], plan.option_ids(id_), languages)
                for id_ in plan.products
            }
    except InputError as error:
        remarks.notes.append(
            f"The workspace cannot be read, so it is not known what has left it: "
            f"{error.problems[0]}"
        )
        return None


def _changed_inputs(courier: Courier, runs: list[Run]) -> Iterator[str]:
    """Yield a note for each waiting run whose inputs have changed in the workspace since."""
    ahead = {run.kid_date: run for run in runs if run.kid_date > courier.today and run.edition}
    now = input_hashes(courier.workspace) if ahead else {}
    for run in ahead.values():
        then = input_hashes(run.inputs)
        if changed := {name for name, _ in now.items() ^ then.items()}:
            yield (
                f"Run {run.id} for {run.kid_date} may be stale: the workspace has changed since, "
                f"in {some(changed)}."
            )
