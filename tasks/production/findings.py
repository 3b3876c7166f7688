"""A run's findings as its approver reads them: named, linked, and told from those she has seen."""

import re
from collections.abc import Collection, Iterator, Mapping

import pyarrow as pa

from data.results.schema import columns
from data.results.store import Row
from data.review.edition import Edition
from data.review.names import Names
from engine.priips.documents import DOCUMENT_KINDS
from engine.publication.records import DocumentKey

_SCHEMA = pa.schema(
    [
        *columns(severity=str, code=str, product=str, case_id=str, message=str, cause=str),
        *columns(name=str, document=str, path=str, seen=bool, waived=bool),
    ]
)
_IDENTITY = ("code", "product", "case_id", "message")
# A finding is the same one next month, though it then names another day.
_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)*")


def described_findings(
    edition: Edition,
    approved: Mapping[Edition, Collection[str]],
    names: Names,
    pages: Mapping[DocumentKey, Row],
    waivers: list[Row],
) -> pa.Table:
    """Return the findings. A warning is `seen` if the last approval of its product had it too.

    Those with one `cause` differ only in their numbers and in what they are about.
    """
    seen = {
        _identity(row)
        for older, products in approved.items()
        for row in _rows(older)
        if row["product"] is None or row["product"] in products
    }
    waived = {tuple(row[name] for name in _IDENTITY) for row in waivers}
    rows = list(_rows(edition))
    for row in rows:
        product, case_id, kind = row["product"], row["case_id"], row.get("kind")
        identity = _identity(row)
        row["seen"] = row["severity"] != "error" and identity in seen
        row["waived"] = tuple(row[name] for name in _IDENTITY) in waived
        row["name"] = names.of_case(product, case_id or product) if product else None
        cause = row["message"]
        for own in filter(None, [case_id, product, *(row["name"] or "").split(" · ")]):
            cause = cause.replace(own, "")
        row["cause"] = _NUMBER.sub("", cause)
        if kind:
            row["document"] = f"{DOCUMENT_KINDS[kind].label} {row['language']}"
            row["path"] = pages.get(DocumentKey(case_id, kind, row["language"]), {}).get("path")
    return pa.Table.from_pylist(rows, _SCHEMA)


def stand_ins(editions: Mapping[Edition, Collection[str] | None]) -> dict[str, set[str]]:
    """Return by language the stand-ins that the drafts of these products print, or of all."""
    found: dict[str, set[str]] = {}
    for edition, products in editions.items():
        table = edition.table("documents").select(["product", "language", "stand_ins"]).drop_null()
        for row in table.group_by(table.column_names).aggregate([]).to_pylist():
            if row["stand_ins"] and (products is None or row["product"] in products):
                found.setdefault(row["language"], set()).update(row["stand_ins"].split())
    return found


def _rows(edition: Edition) -> Iterator[Row]:
    yield from edition.run.rows("findings")
    yield from edition.table("document_findings").to_pylist()


def _identity(row: Row) -> tuple[str, ...]:
    return (
        row["severity"],
        row["code"],
        row["product"],
        row["case_id"],
        _DAY.sub("", row["message"]),
    )
