"""What a run holds for release, and the hash of it that an approval covers."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

import pyarrow as pa

from data.delivery.credentials import DeliveryError
from data.delivery.ledger import typed
from data.results.atomic import file_hash
from data.results.schema import EDITION_TABLES, RUN_TABLES
from data.results.store import Run, read_parquet
from data.results.versions import REPAIR
from engine.publication.records import ApprovalRule, Blocker, DocumentKey, StoredFile, Version

# `path` and `edition` are left out, so that rendering the same again needs no new approval.
_COVERED = ("case_id", "kind", "language", "format", "sha256", "version", "date", "draft", "sri")


class RunContent:
    """All of a run that a person approves. Tables are read when first needed, and once."""

    def __init__(self, run: Run, edition: int | None = None) -> None:
        """Take the given edition of the run's documents, or else the present one."""
        self.run, self.id, self.kid_date = run, run.id, run.kid_date
        self.is_partial: bool = run.facts["status"] == "partial"
        self.position = run.position
        self.is_review: bool = run.facts.get("purpose") == "review"
        self.approval: ApprovalRule | None = run.facts.get("approval")
        self.edition = run.edition if edition is None else edition
        self._versions: dict[int, dict[str, list[Version]]] = {}

    @cached_property
    def documents(self) -> dict[str, list[StoredFile]]:
        """The releasable files, by product."""
        found = defaultdict(list)
        for file in typed(StoredFile, self._of_edition("documents")):
            found[file.product].append(file)
        return dict(found)

    def versions(self, edition: int) -> dict[str, list[Version]]:
        """Return the versions that one edition holds, by product."""
        if edition not in self._versions:
            names = [*DocumentKey._fields, "version", "date", "product", "option", "draft"]
            table = read_parquet(self.run.part("documents", edition), columns=names)
            found = self._versions[edition] = {}
            rows = dict.fromkeys(zip(*table.to_pydict().values(), strict=True))
            for *document, number, day, product, option, draft in rows:
                key = DocumentKey(*document)
                version = Version(key, number, day, product, option, self.id, draft)
                found.setdefault(product, []).append(version)
        return self._versions[edition]

    @cached_property
    def products(self) -> list[str]:
        """The products that the run speaks for. In a partial run, those whose cases it chose."""
        tables = ("cases", "failures") if self.is_partial else ("products",)
        columns = (self.run.table(name, columns=["product"])["product"] for name in tables)
        return sorted({product for column in columns for product in column.unique().to_pylist()})

    @cached_property
    def closed(self) -> set[str]:
        closed = {row["product"] for row in self.run.rows("products") if row["closed"]}
        return closed.intersection(self.products)

    @cached_property
    def table_hashes(self) -> dict[str, str]:
        files = (self.run.part(table, 1) for table in RUN_TABLES)
        return {file.name: file_hash(file) for file in files if file.exists()}

    @cached_property
    def errors(self) -> list[Blocker]:
        """The findings that block approval. A failed case is one, with or without a finding."""
        findings = self.run.rows("findings") + self._of_edition("document_findings").to_pylist()
        errors = [
            Blocker(*(row[name] for name in Blocker._fields))
            for row in findings
            if row["severity"] == "error"
        ]
        named = {error.case_id for error in errors}
        return errors + [
            Blocker(row["product"], row["case_id"], "case_failed", row["cause"])
            for row in self.run.rows("failures")
            if row["case_id"] not in named
        ]

    def errors_of(self, products: Iterable[str]) -> list[Blocker]:
        """Return the errors of these products, and those of the whole run."""
        concerned = {None, *products}
        return [error for error in self.errors if error.product in concerned]

    def fingerprint(self, product: str) -> str:
        """Return a SHA-256 over the run's tables, and the product's documents and errors."""
        files, errors = self.documents.get(product, []), self.errors_of([product])
        covered = {
            "run": self.run.id,
            "product": product,
            "tables": self.table_hashes,
            "documents": sorted([str(getattr(file, name)) for name in _COVERED] for file in files),
            "errors": sorted([str(e.case_id), str(e.code), str(e.message)] for e in errors),
        }
        return hashlib.sha256(json.dumps(covered, sort_keys=True).encode()).hexdigest()

    def _of_edition(self, table: str) -> pa.Table:
        if not self.edition:
            return EDITION_TABLES[table].empty_table()
        return read_parquet(self.run.part(table, self.edition), schema=EDITION_TABLES[table])


def stored_content(output: Path, file: StoredFile) -> bytes:
    """Return a stored document, provided that it is still the one that the run made."""
    try:
        content = (output / file.path).read_bytes()
        if hashlib.sha256(content).hexdigest() == file.sha256:
            return content
        cause = "has changed since the run made it"
    except OSError as error:
        cause = f"cannot be read ({error.strerror})"
    raise DeliveryError(f"the stored file {file.path} {cause}; {REPAIR}", names_cure=True)
