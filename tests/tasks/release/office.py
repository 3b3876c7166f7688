"""An insurer's office without Prefect, figures or PDFs, and a receiver that knows only manifests.

Versions, approvals, deliveries and the status are the product's own.
"""

import json
import shutil
from collections import deque
from datetime import date, datetime, timedelta
from itertools import count
from types import SimpleNamespace

import pyarrow as pa
import pytest

from data.delivery.outbox import Parcel
from data.delivery.remote import Remote
from data.results.records import case_records
from data.results.schema import EDITION_TABLES
from data.results.store import Run, write_parquet
from data.results.versions import Versions
from engine.publication.records import DocumentKey
from flows.texts.release import delivery_lines, revocation_lines
from tasks.documents.months import Months
from tasks.documents.versioning import Batch, Printed, Wanted
from tasks.release.approval import approve_run
from tasks.release.ledger import read_life
from tasks.release.revocation import revoke_run
from tasks.release.status import status_of
from tasks.release.withdrawal import Selection, order
from tests.data.delivery.stored import Desk, document

PENSION, SAVER = "pension-regular-30", "saver-regular-30"
_CLOCKS = (
    *("tasks.release.courier", "tasks.release.receipts", "tasks.release.withdrawal"),
    *("tasks.release.approval", "tasks.release.revocation"),
)


@pytest.fixture(scope="module", autouse=True)
def without_reports():
    """In a module that imports this, real runs skip their slowest steps: report and database."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("tasks.production.result.write_review", lambda *arguments: None)
        patch.setattr("data.results.database.rebuild", lambda store: None)
        yield


def said(summary):
    return "\n".join(delivery_lines(summary))


def _plain_document(case_id, content, is_draft):
    def render(day, version):
        return SimpleNamespace(files={"pdf": f"{content}|{day}|{version}".encode()}, findings=[])

    view = SimpleNamespace(title="KID", is_draft=is_draft)
    about = {"subject": case_id, "kind": "kid", "language": "de", "sri": "3", "view": view}
    about["prints_as"] = lambda day, version, hashes: False
    return SimpleNamespace(**about, content_hash=content, render=render, stand_ins=(), cases=())


class Office(Desk):
    def __init__(self, root, monkeypatch):
        super().__init__(root)
        root.mkdir(exist_ok=True)
        self.today, self.contents = date(2026, 1, 1), {PENSION: "first", SAVER: "first"}
        self._changes, self.clock = count(), datetime(2026, 1, 1)
        # The cases whose documents print every month's figure, with this month's.
        self.figures, self.takes_drafts = {}, False
        for module in _CLOCKS:
            monkeypatch.setattr(f"{module}.utc_now", self._now)
        monkeypatch.setattr("data.results.database.rebuild", lambda store: None)
        for module in ("approval", "revocation"):
            monkeypatch.setattr(f"tasks.release.{module}.renew_indexes", lambda store, run: [])
        monkeypatch.setattr("os.fsync", lambda file: None)

    def _now(self):
        self.clock += timedelta(minutes=1)
        return self.clock

    def change(self, case_id=PENSION):
        self.contents[case_id] = f"change {(number := next(self._changes))}"
        if case_id in self.figures:
            self.figures[case_id] = number + 1

    def make(self, day=None, draft=False, trial=False):
        """A draft has few paths, and a trial has no documents."""
        day, cases = day or self.today, [document(case_id) for case_id in self.contents]
        options = {"paths": 1000 if draft else 10_000, "figures": self.figures}
        run = self.run(None, held=cases, kid_date=day, started_at=self._now(), **options)
        if trial:
            return run
        life, versions, files = read_life(self.store.runs(), True), Versions(self.store), []
        for case in cases:
            key, content = DocumentKey(case["case_id"], "kid", "de"), self.contents[case["case_id"]]
            if key.case_id in self.figures:
                records = case_records(run, case["product"])
                [own] = Months(self.store, run).added_to(case["product"], records)
                content += "|" + json.dumps({str(m.month): m.rows[0].value for m in own.months})
            content += "|draft" if draft else ""
            earlier = versions.of_product(case["product"]).get(key, ())
            plain, precedent = (
                _plain_document(key.case_id, content, draft),
                life.precedent(key, day),
            )
            wanted = Wanted(plain, case["product"], content, earlier, None, precedent)
            batch = Batch(deque([wanted]), 1, versions, run, False)
            [row] = batch.store(batch.job.run() if batch.job else Printed([]))
            files.append(row | row["files"][0] | {"run_id": run.id, "edition": 1})
        for name, schema in EDITION_TABLES.items():
            rows = files if name == "documents" else []
            write_parquet(run.part(name, 1), pa.Table.from_pylist(rows, schema))
        return run

    @property
    def post(self):
        return self.courier(approval=True, today=self.today, drafts=self.takes_drafts)

    def approve(self, run):
        assert not approve_run(self.store, run, "Compliance").failed
        return run

    def publish(self):
        run = self.approve(self.make())
        assert not self.post.deliver().failed
        return run

    def revoke(self, run):
        return revocation_lines(revoke_run(self.post, run, "Compliance", "Wrong"))

    def withdraw(self, *names):
        return order(self.store, Selection(names), "Compliance", "Wrong")

    def status(self, day=None):
        return status_of(self.post, day=day)

    def waiting(self, product="pension"):
        [status] = [one for one in self.status().products if one.product == product]
        return [one.code for one in status.waiting]

    def back_up(self):
        shutil.rmtree(self.root / "backup", ignore_errors=True)
        shutil.copytree(self.store.folder, self.root / "backup")

    def restore(self):
        shutil.rmtree(self.store.folder)
        shutil.copytree(self.root / "backup", self.store.folder)


class Receiver:
    """Imports each batch when its manifest appears, and moves the documents away."""

    def __init__(self, folder):
        self.folder, self.batches = folder, {}
        # By case, the manifest's entry; and by case and version, the content.
        self.live, self.contents = {}, {}

    def collect(self):
        """Gives each document that became valid, with the one that it replaced."""
        arrived = []
        for file in sorted(self.folder.glob("manifests/*.json")):
            if file.stem in self.batches.values():
                continue
            assert self.batches.setdefault(file.stem[:6], file.stem) == file.stem
            for entry in (manifest := json.loads(file.read_bytes()))["files"]:
                entry["run_id"] = manifest["run_id"]
                before = self.live.pop(entry["case_id"], None)
                (self.folder / entry["metadata_file"]).unlink()
                if entry["status"] == "valid":
                    content = (self.folder / entry["file"]).read_bytes()
                    (self.folder / entry["file"]).unlink()
                    key = entry["case_id"], entry["version"]
                    assert self.contents.setdefault(key, content) == content
                    self.live[entry["case_id"]] = entry
                    arrived.append((entry, before))
        return arrived

    def versions(self):
        return {case_id: entry["version"] for case_id, entry in self.live.items()}


class Killed(BaseException):
    """No handler of the product's catches it."""


def kill_at(step, monkeypatch):
    """Stops the product before its step number `step`: a file written, recorded or removed."""
    steps = count()

    def deadly(original):
        def call(*arguments):
            if next(steps) == step:
                raise Killed
            return original(*arguments)

        return call

    places = (Remote, "_upload"), (Remote, "_rename"), (Run, "append"), (Parcel, "discard")
    for owner, name in (*places, (Parcel, "put")):
        monkeypatch.setattr(owner, name, deadly(getattr(owner, name)))
