"""Decides for each document whether a stored version still holds, and renders it if not.

A `RenderJob` needs no disk, so any worker can run it. Its `Batch` stays with the results.
"""

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from data.results.store import Row, Run
from data.results.versions import Versions, described_files
from engine.publication.precedent import Precedent
from templates.documents.renderer import UndatedDocument

# So many documents take about half a second.
_LONG_JOB = 50


@dataclass(frozen=True)
class Wanted:
    """A document that is owed, and its stored versions. `own` is the one that this run has."""

    document: UndatedDocument
    product: str
    source_key: str
    earlier: Sequence[Row]
    own: int | None
    precedent: Precedent

    def candidates(self, kid_date: date) -> list[Row]:
        """Return the stored versions that the run may keep, the best first."""
        valid = [row for row in self.earlier if row["date"] <= kid_date]
        usable = (row for row in valid if not row["held_back"] and not self._is_taken(row))
        dates = {row["version"]: row["date"] for row in usable}
        kept = self.precedent.may_keep(dates, kid_date, self.own)
        rows = [row for row in valid if row["held_back"] or row["version"] in kept]
        return sorted(rows, key=lambda row: (row["version"] != self.own, -row["version"]))

    def _is_taken(self, row: Row) -> bool:
        was_sent = bool(self.precedent.sent)
        return was_sent and self.precedent.is_taken(row["version"], _hashes(row))

    @property
    def next_version(self) -> int:
        return self.precedent.next_number(r["version"] for r in self.earlier if not r["held_back"])


class _Order(NamedTuple):
    """A document to print, unless one of the stored `candidates` has the same content.

    Each candidate comes with whether its files are there. `new` begins the row of a new version.
    """

    document: UndatedDocument
    candidates: list[tuple[Row, bool]]
    new: Row


class Printed:
    """Each document's row, and the files to write.

    It is a plain class, because Prefect would search a collection or a dataclass for futures.
    """

    def __init__(self, documents: list[tuple[Row, Mapping[str, bytes] | None]]) -> None:
        self.documents = documents


class RenderJob:
    """The documents that one task prints. Like `Printed`, it must be a plain class."""

    def __init__(self, name: str, orders: list[_Order]) -> None:
        self.name, self._orders = name, orders

    @property
    def is_worth_a_process(self) -> bool:
        return len(self._orders) >= _LONG_JOB

    def run(self) -> Printed:
        return Printed([_with_same_content(one) or _new_version(one) for one in self._orders])


class Batch:
    """Documents of one product: it takes them from `wanted` until `size` are to be printed.

    Its `job` is None where all are unchanged.
    """

    def __init__(
        self, wanted: deque[Wanted], size: int, versions: Versions, run: Run, again: bool
    ) -> None:
        self._versions, self.rendered = versions, 0
        self.wanted: list[Wanted] = []
        self._unchanged: list[Row | None] = []
        self._orders = orders = list[_Order]()
        while wanted and len(orders) < size:
            self.wanted.append(one := wanted.popleft())
            stored = [(row, versions.has_files(row, again)) for row in one.candidates(run.kid_date)]
            same = (row for row, whole in stored if whole and row["source_key"] == one.source_key)
            self._unchanged.append(unchanged := next(same, None))
            if not unchanged:
                new = {"product": one.product, "version": one.next_version, "date": run.kid_date}
                new |= {"source_key": one.source_key, "run_id": run.id}
                # The checks that held a document back may pass by now.
                usable = [pair for pair in stored if not pair[0]["held_back"]]
                orders.append(_Order(one.document, usable, new))
        self.cases_to_print = [case for order in orders for case in order.document.cases]
        name = f"{len(orders)} documents of {self.wanted[0].product}"
        self.job = RenderJob(name, orders) if orders else None

    def store(self, printed: Printed) -> list[Row]:
        """Store what was printed, and return each document's row of the versions, in order."""
        for row, contents in printed.documents:
            if contents is not None:
                self._versions.write_files(row, contents)
                self.rendered += 1
        self._versions.add(new := [row for row, _ in printed.documents])
        # Prefect's records of the task keep both alive until the next full collection.
        printed.documents.clear()
        self._orders.clear()
        made = iter(new)
        return [row or next(made) for row in self._unchanged]


def _hashes(row: Row) -> dict[str, str]:
    return {file["format"]: file["sha256"] for file in row["files"]}


def _with_same_content(order: _Order) -> tuple[Row, Mapping[str, bytes] | None] | None:
    document = order.document
    for row, has_files in order.candidates:
        if row["content_key"] != document.content_hash:
            # A layout can be rewritten, and still print the same.
            if not document.prints_as(row["date"], row["version"], _hashes(row)):
                continue
            row = row | {"content_key": document.content_hash}
        contents = None if has_files else document.render(row["date"], row["version"]).files
        if contents is not None and described_files(row, contents) != row["files"]:
            continue
        if row["findings"] is None:
            # A repair has entered this version in the register, and could not know them.
            findings = document.render(row["date"], row["version"]).findings
            row = row | {"findings": [finding._asdict() for finding in findings]}
        if row["stand_ins"] is not None:
            row = row | {"stand_ins": " ".join(document.stand_ins)}
        return row | {"source_key": order.new["source_key"]}, contents
    return None


def _new_version(order: _Order) -> tuple[Row, Mapping[str, bytes]]:
    document = order.document
    rendered = document.render(order.new["date"], order.new["version"])
    row = order.new | {
        "case_id": document.subject,
        "kind": document.kind,
        "language": document.language,
        "content_key": document.content_hash,
        "held_back": any(finding.severity == "error" for finding in rendered.findings),
        "title": document.view.title,
        "sri": document.sri,
        "draft": document.view.is_draft,
        "stand_ins": " ".join(document.stand_ins),
        "findings": [finding._asdict() for finding in rendered.findings],
    }
    return row | {"files": described_files(row, rendered.files)}, rendered.files
