"""What is said about a file at the target: its metadata, its withdrawal, and the manifests.

The fields of the two kinds of entry are the keys that a receiver reads, in their order.
"""

import csv
import io
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Literal

from data.delivery.names import METADATA_SUFFIX, NOTICE_SUFFIX, file_name
from data.results.records import manufacturer_record, option_records, product_records
from data.results.store import Run
from engine.priips.records import OptionRecord, ProductRecord
from engine.publication.records import Delivery, Notice, Sent, StoredFile

FORMAT = 1
EVENTS: dict[type[Sent], str] = {Delivery: "delivered", Notice: "withdrawn"}
# Entries, records and stored files all have these, under the same names.
SHARED_KEYS = ("product", "case_id", "kind", "language", "format", "version", "sha256")


@dataclass(frozen=True, kw_only=True)
class ValidEntry:
    status: str = "valid"
    file: str
    metadata_file: str
    manufacturer: str
    product: str
    product_name: str
    identifier: str | None
    case_id: str
    premium: str | None
    term: int | None
    option: str | None
    option_name: str | None
    isin: str | None
    kind: str
    language: str
    format: str
    title: str
    version: int
    valid_from: date
    sri: str
    draft: bool
    sha256: str
    replaces_version: int | None


@dataclass(frozen=True, kw_only=True)
class WithdrawnEntry:
    status: str = "withdrawn"
    file: str
    metadata_file: str
    manufacturer: str
    product: str
    case_id: str
    kind: str
    language: str
    format: str
    version: int
    valid_from: date
    sha256: str
    withdrawn_on: date
    cause: Literal["order", "closed"]
    reason: str


Entry = ValidEntry | WithdrawnEntry


class Describer:
    """Describes a run's files from its stored records alone."""

    def __init__(self, run: Run) -> None:
        self._run = run

    @cached_property
    def _manufacturer(self) -> str:
        return manufacturer_record(self._run).name

    @cached_property
    def _products(self) -> dict[str, ProductRecord]:
        return product_records(self._run)

    @cached_property
    def _options(self) -> dict[str, OptionRecord]:
        return option_records(self._run)

    @cached_property
    def _variants(self) -> dict[str, tuple[str | None, int | None]]:
        """The premium and term by case, and by the subject of each generic document."""
        cases = self._run.rows("cases", columns=["case_id", "product", "premium", "term"])
        generic = {f"{row['product']}-{row['premium']}-{row['term']}": row for row in cases}
        both = generic | {row["case_id"]: row for row in cases}
        return {subject: (row["premium"], row["term"]) for subject, row in both.items()}

    def valid(self, file: StoredFile, pattern: str, replaces: int | None) -> ValidEntry:
        """Return the entry of a file that is sent under a name of this pattern."""
        product, option = self._products[file.product], self._options.get(file.option or "")
        premium, term = self._variants.get(file.case_id, (None, None))
        unnamed = ValidEntry(
            file="",
            metadata_file="",
            manufacturer=self._manufacturer,
            product_name=product.texts.get(file.language, {}).get("name") or product.name,
            identifier=product.identifier or None,
            premium=premium,
            term=term,
            option=file.option or None,
            option_name=option.name if option else None,
            isin=(option.isin or None) if option else None,
            valid_from=file.date,
            replaces_version=replaces,
            **{name: getattr(file, name) for name in (*SHARED_KEYS, "title", "sri", "draft")},
        )
        name = file_name(pattern, vars(unnamed) | {"date": file.date})
        return replace(unnamed, file=name, metadata_file=name + METADATA_SUFFIX)

    def withdrawn(
        self, sent: Sent, day: date, cause: Literal["order", "closed"], reason: str
    ) -> WithdrawnEntry:
        return WithdrawnEntry(
            file=sent.name,
            metadata_file=sent.name + NOTICE_SUFFIX,
            manufacturer=self._manufacturer,
            valid_from=sent.valid_from,
            withdrawn_on=day,
            cause=cause,
            reason=reason,
            **{name: getattr(sent, name) for name in SHARED_KEYS},
        )


def as_json(content: object) -> bytes:
    return (json.dumps(content, indent=1, ensure_ascii=False, default=str) + "\n").encode()


def as_csv(entries: Sequence[Entry]) -> bytes:
    """Return the entries as CSV with a byte-order mark, without which Excel misreads UTF-8."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(vars(entries[0]))
    writer.writerows([_cell(value) for value in vars(entry).values()] for entry in entries)
    return text.getvalue().encode("utf-8-sig")


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    # The apostrophe keeps a spreadsheet from running a name as a formula.
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return value
