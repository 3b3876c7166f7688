"""Decides for each document whether a stored version still holds, and renders it if not."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from data.results.store import Row
from data.results.versions import Versions
from engine.publication.life import Precedent
from templates.documents.renderer import UndatedDocument


@dataclass(frozen=True)
class Wanted:
    """`own` is the version that this run has already."""

    document: UndatedDocument
    product: str
    source_key: str
    earlier: Sequence[Row]
    own: int | None
    precedent: Precedent

    def candidates(self, kid_date: date) -> list[Row]:
        """The stored versions that the run may keep, the best first."""
        valid = [row for row in self.earlier if row["date"] <= kid_date]
        dates = {
            row["version"]: row["date"]
            for row in valid
            if not row["held_back"]
            and not self.precedent.is_taken(
                row["version"], {file["format"]: file["sha256"] for file in row["files"]}
            )
        }
        kept = self.precedent.may_keep(dates, kid_date, self.own)
        rows = [row for row in valid if row["held_back"] or row["version"] in kept]
        return sorted(rows, key=lambda row: (row["version"] != self.own, -row["version"]))

    @property
    def next_version(self) -> int:
        return self.precedent.next_number(r["version"] for r in self.earlier if not r["held_back"])


class RenderJob:
    """One task's documents. Not a dataclass, which Prefect would search for futures."""

    def __init__(
        self, wanted: Sequence[Wanted], versions: Versions, run_id: str, kid_date: date, again: bool
    ) -> None:
        self.wanted, self._versions = wanted, versions
        self._run_id, self._kid_date, self._again = run_id, kid_date, again
        self.name = f"{len(wanted)} documents of {wanted[0].product}"
        self.rendered = 0
        self._rows = [self._unchanged(one) for one in wanted]
        self.has_work = None in self._rows

    def run(self) -> list[Row]:
        """Each document's row of the versions, in order."""
        rows, new = [], []
        for wanted, row in zip(self.wanted, self._rows, strict=True):
            if row is None:
                row = self._with_same_content(wanted) or self._new_version(wanted)
                new.append(row)
            rows.append(row)
        self._versions.add(new)
        return rows

    def _unchanged(self, wanted: Wanted) -> Row | None:
        for row in wanted.candidates(self._kid_date):
            if row["source_key"] == wanted.source_key and self._versions.has_files(
                row, self._again
            ):
                return row
        return None

    def _with_same_content(self, wanted: Wanted) -> Row | None:
        for row in wanted.candidates(self._kid_date):
            # The checks that held a document back may pass by now.
            if row["held_back"]:
                continue
            if row["content_key"] != wanted.document.content_hash:
                # A layout can be rewritten, and still print the same.
                hashes = {file["format"]: file["sha256"] for file in row["files"]}
                if not wanted.document.prints_as(row["date"], row["version"], hashes):
                    continue
                row = row | {"content_key": wanted.document.content_hash}
            if not self._versions.has_files(row, self._again):
                contents = wanted.document.render(row["date"], row["version"]).files
                if self._versions.describe_files(row, contents) != row["files"]:
                    continue
                self._versions.write_files(row, contents)
                self.rendered += 1
            if row["stand_ins"] is not None:
                row = row | {"stand_ins": " ".join(wanted.document.stand_ins)}
            return row | {"source_key": wanted.source_key}
        return None

    def _new_version(self, wanted: Wanted) -> Row:
        document = wanted.document
        rendered = document.render(self._kid_date, wanted.next_version)
        row: Row = {
            "case_id": document.subject,
            "kind": document.kind,
            "language": document.language,
            "product": wanted.product,
            "version": wanted.next_version,
            "date": self._kid_date,
            "source_key": wanted.source_key,
            "content_key": document.content_hash,
            "held_back": any(finding.severity == "error" for finding in rendered.findings),
            "run_id": self._run_id,
            "title": document.view.title,
            "sri": document.sri,
            "draft": document.view.is_draft,
            "stand_ins": " ".join(document.stand_ins),
            "findings": [finding._asdict() for finding in rendered.findings],
        }
        row["files"] = self._versions.describe_files(row, rendered.files)
        self._versions.write_files(row, rendered.files)
        self.rendered += 1
        return row
