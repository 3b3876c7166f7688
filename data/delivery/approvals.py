"""What an approval covers, as one hash for each product, and whether it still holds."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from data.results.atomic import file_hash
from data.results.schema import EDITION_TABLES, RUN_TABLES
from data.results.store import Row, Run, read_parquet
from engine.publication.records import DocumentKey, Version

# Neither `path` nor `edition`: rendering again with the same result needs no new approval.
_COVERED = ("case_id", "kind", "language", "format", "sha256", "version", "date", "draft", "sri")


class RunContent:
    """All of a run that a person approves. Tables are read when first needed, and once."""

    def __init__(self, run: Run, edition: int | None = None) -> None:
        """By default with the present edition of its documents."""
        self.run, self.id, self.kid_date = run, run.id, run.kid_date
        self.is_partial: bool = run.facts["status"] == "partial"
        self.edition = run.edition if edition is None else edition
        self._versions: dict[int, dict[str, list[Version]]] = {}

    @cached_property
    def documents(self) -> dict[str, list[Row]]:
        """The releasable files, by product."""
        found = defaultdict(list)
        for row in self._of_edition("documents"):
            found[row["product"]].append(row)
        return dict(found)

    def versions(self, edition: int) -> dict[str, list[Version]]:
        """By product, and without their files."""
        if edition not in self._versions:
            names = [*DocumentKey._fields, "version", "date", "product", "option"]
            table = read_parquet(self.run.part("documents", edition), columns=names)
            found = self._versions[edition] = {}
            rows = dict.fromkeys(zip(*table.to_pydict().values(), strict=True))
            for *document, number, day, product, option in rows:
                version = Version(DocumentKey(*document), number, day, product, option, self.id)
                found.setdefault(product, []).append(version)
        return self._versions[edition]

    @cached_property
    def products(self) -> list[str]:
        """A partial run lists every product, but speaks only for those whose cases it chose."""
        tables = ("cases", "failures") if self.is_partial else ("products",)
        columns = (self.run.table(name, columns=["product"])["product"] for name in tables)
        return sorted({product for column in columns for product in column.unique().to_pylist()})

    @cached_property
    def closed(self) -> set[str]:
        closed = {row["product"] for row in self.run.rows("products") if row["closed"]}
        return closed.intersection(self.products)

    @cached_property
    def approvals(self) -> list[Row]:
        """Those that were not revoked."""
        return self.run.standing_approvals()

    @cached_property
    def revocations(self) -> list[Row]:
        return self.run.rows("revocations")

    @cached_property
    def table_hashes(self) -> dict[str, str]:
        files = (self.run.part(table, 1) for table in RUN_TABLES)
        return {file.name: file_hash(file) for file in files if file.exists()}

    @cached_property
    def errors(self) -> list[Row]:
        """Findings that block approval. A failed case is one, with or without a finding."""
        findings = self.run.rows("findings") + self._of_edition("document_findings")
        errors = [row for row in findings if row["severity"] == "error"]
        named = {row["case_id"] for row in errors}
        return errors + [
            {key: row[key] for key in ("product", "case_id")}
            | {"code": "case_failed", "message": row["cause"]}
            for row in self.run.rows("failures")
            if row["case_id"] not in named
        ]

    def errors_of(self, products: Iterable[str]) -> list[Row]:
        """Those of these products, and those of the whole run."""
        concerned = {None, *products}
        return [row for row in self.errors if row["product"] in concerned]

    def fingerprint(self, product: str) -> str:
        """SHA-256 over the run's tables, and the product's documents and errors."""
        files = self.documents.get(product, [])
        errors = self.errors_of([product])
        covered = {
            "run": self.run.id,
            "product": product,
            "tables": self.table_hashes,
            "documents": sorted([str(row[name]) for name in _COVERED] for row in files),
            "errors": sorted(
                [str(row[n]) for n in ("case_id", "code", "message")] for row in errors
            ),
        }
        return hashlib.sha256(json.dumps(covered, sort_keys=True).encode()).hexdigest()

    def approvals_of(self, product: str) -> list[Row]:
        return [row for row in self.approvals if row["product"] == product]

    def valid_approvals(self, product: str) -> list[Row]:
        """Those given for exactly what the run holds now."""
        given = self.approvals_of(product)
        now = self.fingerprint(product) if given else None
        return [row for row in given if row["sha256"] == now]

    def _of_edition(self, table: str) -> list[Row]:
        if not self.edition:
            return []
        part = self.run.part(table, self.edition)
        return list(read_parquet(part, schema=EDITION_TABLES[table]).to_pylist())
