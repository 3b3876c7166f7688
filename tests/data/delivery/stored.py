"""Small stored runs with documents, and a workspace to deliver them from."""

import hashlib
import json
from datetime import date, datetime, timedelta

import pyarrow as pa

from data.delivery.settings import ApprovalSettings, DeliverySettings
from data.results.atomic import staging, write_bytes
from data.results.records import as_json
from data.results.schema import EDITION_TABLES
from data.results.store import Store, write_parquet
from data.results.writer import RunWriter, new_run_id
from data.validation import validated
from engine.priips.records import ManufacturerRecord, OptionRecord, ProductRecord
from tasks.release.courier import Courier

DAY = date(2024, 1, 2)
ISIN = "IE00B4L5Y983"
SETTINGS = 'format = 1\n[manufacturer]\nname = "Beispiel Leben AG"\n'


def document(case_id="pension-regular-30", version=1, **changes):
    product, _, _, *option = case_id.split("-")
    row = {"case_id": case_id, "product": product, "option": option[0] if option else None}
    row |= {"kind": "kid", "language": "de", "format": "pdf", "version": version, "date": DAY}
    return row | {"title": "Basisinformationsblatt", "sri": "3", "draft": False} | changes


def content_of(row):
    about = [str(row[key]) for key in ("case_id", "kind", "language", "format", "version")]
    return " ".join(about).encode() * 50


def store_documents(store, run, documents, held=(), findings=()):
    edition = run.edition + 1

    def stored(row):
        content = content_of(row)
        sha256 = hashlib.sha256(content).hexdigest()
        path = f"documents/{sha256}.{row['format']}"
        write_bytes(store.folder / path, content)
        return row | {"path": path, "sha256": sha256}

    tables = {
        "held_documents": map(stored, held),
        "document_findings": findings,
        "documents": map(stored, documents),
    }
    for name, rows in tables.items():
        rows = [row | {"run_id": run.id, "edition": edition} for row in rows]
        write_parquet(run.part(name, edition), pa.Table.from_pylist(rows, EDITION_TABLES[name]))


def store_run(
    store,
    documents,
    *,
    kid_date=DAY,
    closed=(),
    failed=(),
    held=(),
    findings=(),
    status="complete",
    name="Rente Plus",
    started_at=None,
    paths=10_000,
    figures=None,
):
    """Each run is a minute newer than the one before. `failed` are case ids.

    `figures` has the one scenario value of each case that is of Category 2.
    """
    started_at = started_at or datetime(2024, 1, 2, 8) + timedelta(minutes=len(store.runs()))
    described = [*(documents or ()), *held]
    failures = [document(case_id) | {"cause": "no prices"} for case_id in failed]
    products = sorted({row["product"] for row in described + failures} | set(closed))
    with staging(store.folder) as staged:
        writer = RunWriter(staged, new_run_id(started_at))
        write_bytes(staged / "inputs" / "priipflow.toml", SETTINGS.encode())
        for product in products:
            record = as_json(ProductRecord(product, name, "at", "classic", identifier="T-1"))
            writer.add_rows(
                "products",
                [{"product": product, "name": name, "closed": product in closed, "record": record}],
            )
        for option in {row["option"] for row in described} - {None}:
            record = as_json(OptionRecord(option, name, ISIN))
            writer.add_rows(
                "options", [{"option": option, "name": name, "isin": ISIN, "record": record}]
            )
        cases = {row["case_id"]: row | {"premium": "regular", "term": 30} for row in described}
        for case_id, value in (figures or {}).items():
            cases[case_id] |= {"category": 2, "method": "windows"}
            writer.add_rows("scenarios", [{"case_id": case_id, "value": value}])
        writer.add_rows("cases", [row | {"sri": 3} for row in cases.values()])
        writer.add_rows("failures", failures)
        writer.add_rows("findings", findings)
        facts = {"started_at": started_at, "kid_date": kid_date, "status": status, "paths": paths}
        manufacturer = as_json(ManufacturerRecord("Beispiel Leben AG"))
        run = writer.publish(store, facts | {"manufacturer": manufacturer}, [])
    if documents is not None:
        store_documents(store, run, documents, held)
    return run


def error(code, product=None, case_id=None):
    about = {"product": product, "case_id": case_id}
    return {"severity": "error", "code": code, "message": f"about {code}", **about}


def files_in(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def stamps_in(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*.*") if path.is_file()}


class Desk:
    """A workspace whose default target is the folder `dms`."""

    def __init__(self, root):
        self.root = root
        self.store = Store(root / "output")
        self.folder = root / "dms"

    def run(self, documents, **options):
        return store_run(self.store, documents, **options)

    def courier(self, *, targets=None, approval=False, today=DAY, **target):
        if "address" not in target:
            target.setdefault("folder", "dms")
        content = {"targets": targets or {"dms": target}}
        settings = validated(DeliverySettings, content, "priipflow.toml")
        return Courier(self.root, self.store, settings, ApprovalSettings(required=approval), today)

    def deliver(self, run=None, **options):
        return self.courier(**options).deliver(run.id if run else None)

    def configure(self, text='[delivery.targets.dms]\nfolder = "dms"'):
        write_bytes(self.root / "priipflow.toml", (SETTINGS + text).encode())

    def manifests(self):
        files = sorted(self.folder.glob("manifests/*.json"))
        return [json.loads(file.read_bytes()) for file in files]

    def told(self):
        """All that the folder's manifests say, in order."""
        entries = [entry for manifest in self.manifests() for entry in manifest["files"]]
        return [(entry["status"], entry["case_id"], entry["version"]) for entry in entries]
