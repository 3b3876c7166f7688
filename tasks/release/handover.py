"""The operation that hands over the documents which were live on a day, with their approvals."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path
from typing import NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile

from data.results.atomic import file_hash, replacing
from data.results.store import Store
from data.results.versions import REPAIR
from engine.problems import refused
from engine.publication.records import Version, Waiver
from engine.publication.status import Status
from tasks.operation import Request, must_end_in
from tasks.release.delivery import courier_for
from tasks.release.ledger import records_of
from tasks.release.status import status_of
from tasks.release.withdrawal import Selection
from templates.csv_text import csv_bytes
from templates.review.status import APPROVAL_COLUMNS, approval_rows, status_page

_ALL = Selection(())


@dataclass(frozen=True, kw_only=True)
class HandoverRequest(Request):
    """`file` is the ZIP file to write. Without a `selection`, it gets all that was live."""

    file: Path
    day: date
    selection: Selection = _ALL
    offline: bool = False


class Handover(NamedTuple):
    """`problems` name the files that are listed but not enclosed, and targets that are in doubt."""

    documents: int
    files: int
    notes: list[str]
    problems: list[str]


def hand_over(request: HandoverRequest) -> Handover:
    """Write the documents, a page that lists them, and a table of their approvals."""
    must_end_in(request.file, ".zip")
    status = status_of(courier_for(request), not request.offline, request.day)
    if not status.products:
        raise refused("day", f"no document was live at the end of {request.day}")
    status, output = _selected(status, request.selection), request.output_folder
    live = [one for product in status.products for one in product.live]
    enclosed, problems = [], []
    for one in live:
        for place, file in enumerate(one.files):
            what = f"{one.document}, version {one.version}, {file.format}, is not enclosed"
            if not file.path:
                problems.append(f"{what}: its run is no longer stored. Ask the target for it.")
            elif (output / file.path).is_file() and file_hash(output / file.path) == file.sha256:
                enclosed.append(file.path)
            else:
                problems.append(f"{what}: {file.path} is missing or damaged; {REPAIR}.")
                one.files[place] = replace(file, path=None)
    status = replace(status, problems=status.problems + problems)
    rows = approval_rows(status, _waivers(request.store))
    with replacing(request.file) as temporary, ZipFile(temporary, "w", ZIP_DEFLATED) as archive:
        archive.writestr("index.html", status_page(status, ""))
        archive.writestr("approvals.csv", csv_bytes(APPROVAL_COLUMNS, rows, False))
        for path in enclosed:
            archive.writestr(path, (output / path).read_bytes())
    return Handover(len(live), len(enclosed), status.notes, status.problems)


def _selected(status: Status, selection: Selection) -> Status:
    versions = [
        Version(one.document, one.version, one.valid_from, product.product, one.option, one.run_id)
        for product in status.products
        for one in product.live
    ]
    chosen = replace(selection, names=selection.names or ["*"]).among(versions, "live")
    wanted = {version.document for version in chosen}
    products = (
        replace(product, live=[one for one in product.live if one.document in wanted])
        for product in status.products
    )
    return replace(status, products=[product for product in products if product.live])


def _waivers(store: Store) -> dict[tuple[str, datetime], list[Waiver]]:
    """Return the waivers by their run and time, which are those of their approval."""
    found = defaultdict(list)
    for run in store.runs():
        for one in records_of(run, Waiver):
            found[one.run_id, one.waived_at].append(one)
    return found
