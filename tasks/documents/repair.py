"""The operation that restores damaged documents, and the register of their versions."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from data.delivery.credentials import DeliveryError
from data.results.atomic import rename, write_bytes
from data.results.records import Details, manufacturer_record
from data.results.store import NO_RUNS, Row, Run, Store
from data.results.versions import Versions
from data.workspace.settings import load_settings
from engine.phrases import counted
from engine.problems import InputError
from engine.publication.records import DocumentKey
from tasks.documents.design import renderer_for
from tasks.documents.editions import wanted_documents
from tasks.documents.months import Months
from tasks.operation import Request
from tasks.past.documents import records_of
from tasks.release.delivery import courier_for
from tasks.release.ledger import life_under

DAMAGED = "damaged"


@dataclass
class Repair:
    """`checked` counts the documents' files, and `problems` name those that stay damaged."""

    checked: int = 0
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def repair_documents(request: Request) -> Repair:
    """Restore every stored document that is missing or damaged, byte for byte or not at all.

    So no version, approval or delivery changes. What was damaged is kept in a folder of its own.
    """
    store, result = request.store, Repair()
    if not store.runs():
        raise InputError.at(store.folder, "", NO_RUNS)
    with store.lock("documents"):
        versions, files = Versions(store), store.document_files()
        _repair_register(store, versions, files, result)
        result.checked = len(files)
        damaged = {row["path"]: row for row in files if not versions.is_whole(row, True)}
        for path in damaged:
            _set_aside(store, path)
        for way, found in (
            ("made again", _made_again(store, damaged, result)),
            ("fetched from a target", _fetched(request, damaged, result)),
        ):
            for row, content in found if damaged else ():
                if hashlib.sha256(content).hexdigest() == row["sha256"] and row["path"] in damaged:
                    write_bytes(store.folder / damaged.pop(row["path"])["path"], content)
                    result.notes.append(f"{row['path']} was {way}.")
    for path, row in damaged.items():
        release = store.run(row["run_id"]).facts["version"]
        result.problems.append(
            f"{path} cannot be restored: it was made by priipflow {release}, does not come out the "
            "same now, and no target has it. Copy it from a backup. Without one, make a new run "
            "and approve it, which gives the document a new version."
        )
    return result


def _repair_register(store: Store, versions: Versions, files: list[Row], result: Repair) -> None:
    known, unreadable = versions.registered()
    lacking = defaultdict(list)
    for row in files:
        key = tuple(row[name] for name in ("product", *DocumentKey._fields, "version"))
        if not row["held_back"] and key not in known:
            lacking[key].append(row)
    by_product = defaultdict(list)
    for (product, *_), rows in lacking.items():
        # Without keys and findings, the next run prints the version to see whether it still holds.
        by_product[product].append(rows[0] | {"files": rows, "source_key": "", "content_key": ""})
    for rows in by_product.values():
        versions.add(rows)
    if lacking:
        result.notes.append(f"Entered {counted(len(lacking), 'version')} in the register again.")
    for path in unreadable:
        _set_aside(store, path)
        result.notes.append(f"{path} could not be read, and is now in {DAMAGED}/.")


def _set_aside(store: Store, path: str) -> None:
    """Move a file away, so that no run takes it for a version that still holds."""
    if (store.folder / path).exists():
        (store.folder / DAMAGED / path).parent.mkdir(parents=True, exist_ok=True)
        rename(store.folder / path, store.folder / DAMAGED / path)


def _made_again(
    store: Store, damaged: dict[str, Row], result: Repair
) -> Iterator[tuple[Row, bytes]]:
    """Yield the files as their runs print them today, with each edition's own design."""
    by_edition: dict[tuple[str, int], list[Row]] = defaultdict(list)
    for row in damaged.values():
        by_edition[row["run_id"], row["edition"]].append(row)
    for (run_id, edition), rows in by_edition.items():
        try:
            yield from _printed(store, store.run(run_id), edition, rows)
        except InputError as error:
            result.notes.append(f"Run {run_id} cannot be rendered: {error.problems[0]}")


def _printed(store: Store, run: Run, edition: int, rows: list[Row]) -> Iterator[tuple[Row, bytes]]:
    design, details, by_document = run.design(edition), Details(run), defaultdict(list)
    for row in rows:
        by_document[row["case_id"], row["kind"], row["language"]].append(row)
    renderer = renderer_for(design, load_settings(design), manufacturer_record(run))
    sources = records_of(run), Months(store, run), life_under(design, store.runs())
    for of_product in wanted_documents(run, *sources, renderer, lambda product: {}):
        owed = {(d.subject, d.kind, d.language): d for d in (one.document for one in of_product)}
        chosen = owed.keys() & by_document.keys()
        details.fill_in(case for key in chosen for case in owed[key].cases)
        for key in chosen:
            for row in by_document[key]:
                made = owed[key].render(row["date"], row["version"]).files
                yield row, made.get(row["format"], b"")


def _fetched(
    request: Request, damaged: dict[str, Row], result: Repair
) -> Iterator[tuple[Row, bytes]]:
    """Yield what the targets have under the names that these files were sent with."""
    courier, rows = courier_for(request), {row["sha256"]: row for row in damaged.values()}
    life = courier.life()
    for name in courier.settings.targets:
        sent = {one.name: one.sha256 for one in life.targets[name].sent if one.sha256 in rows}
        try:
            if sent:
                with courier.connect(name) as remote:
                    yield from [(rows[sha], remote.read(file) or b"") for file, sha in sent.items()]
        except DeliveryError as error:
            result.notes.append(f"{name} could not be asked: {error}")
