"""What an approval covers, as one hash for each product, and whether it still holds."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from data.results.atomic import file_hash
from data.results.schema import RUN_TABLES
from data.results.store import Row, Run

# Neither `path` nor `edition`: rendering again with the same result needs no new approval.
_COVERED = ("case_id", "kind", "language", "format", "sha256", "version", "date", "draft", "sri")


class RunContent:
    """All of a run that a person approves. Tables are read when first needed, and once."""

    def __init__(self, run: Run) -> None:
        self.run = run

    @cached_property
    def is_whole(self) -> bool:
        """Whether it tried to make every document of the workspace."""
        return self.run.facts["status"] != "partial" and self.run.edition > 0

    @cached_property
    def documents(self) -> dict[str, list[Row]]:
        """The releasable files, by product."""
        found = defaultdict(list)
        for row in self.run.rows("documents"):
            found[row["product"]].append(row)
        return dict(found)

    @cached_property
    def products(self) -> list[str]:
        """A partial run lists every product, but speaks only for those whose cases it chose."""
        tables = ("cases", "failures") if self.run.facts["status"] == "partial" else ("products",)
        columns = (self.run.table(name, columns=["product"])["product"] for name in tables)
        return sorted({product for column in columns for product in column.unique().to_pylist()})

    @cached_property
    def closed(self) -> set[str]:
        closed = {row["product"] for row in self.run.rows("products") if row["closed"]}
        return closed.intersection(self.products)

    @cached_property
    def approvals(self) -> list[Row]:
        return self.run.rows("approvals")

    @cached_property
    def table_hashes(self) -> dict[str, str]:
        files = (self.run.part(table, 1) for table in RUN_TABLES)
        return {file.name: file_hash(file) for file in files if file.exists()}

    @cached_property
    def errors(self) -> list[Row]:
        """Findings that block approval. A failed case is one, with or without a finding."""
        errors = [row for row in self.run.findings() if row["severity"] == "error"]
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
