"""What is said about a file at the target: its metadata, its withdrawal, and the manifests."""

import csv
import io
import json
from functools import cached_property
from typing import Any

from data.delivery.names import METADATA_SUFFIX, NOTICE_SUFFIX
from data.results.records import manufacturer_record, option_records, product_records
from data.results.store import Row, Run
from engine.priips.records import OptionRecord, ProductRecord

FORMAT = 1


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
    def _cases(self) -> dict[str, Row]:
        cases = self._run.rows("cases", columns=["case_id", "product", "premium", "term"])
        generic = {f"{row['product']}-{row['premium']}-{row['term']}": row for row in cases}
        return generic | {row["case_id"]: row for row in cases}

    def describe(self, file: Row) -> Row:
        """`file` is a row of `documents`."""
        product = self._products[file["product"]]
        option = self._options.get(file["option"])
        case = self._cases.get(file["case_id"], {})
        return {
            "manufacturer": self._manufacturer,
            "product": product.product,
            "product_name": product.texts.get(file["language"], {}).get("name") or product.name,
            "identifier": product.identifier or None,
            "case_id": file["case_id"],
            "premium": case.get("premium"),
            "term": case.get("term"),
            "option": file["option"] or None,
            "option_name": option.name if option else None,
            "isin": (option.isin or None) if option else None,
            **{name: file[name] for name in ("kind", "language", "format", "title", "version")},
            "valid_from": file["date"],
            **{name: file[name] for name in ("sri", "draft", "sha256")},
        }


def delivered_entry(name: str, description: Row, replaces: int | None) -> Row:
    files = {"file": name, "metadata_file": name + METADATA_SUFFIX}
    return {"status": "valid", **files, **description, "replaces_version": replaces}


def withdrawn_entry(delivered: Row, manufacturer: str, withdrawal: Row) -> Row:
    """`delivered` is a row of `deliveries`."""
    name = delivered["name"]
    kept = ("product", "case_id", "kind", "language", "format", "version", "valid_from", "sha256")
    return {
        "status": "withdrawn",
        "file": name,
        "metadata_file": name + NOTICE_SUFFIX,
        "manufacturer": manufacturer,
        **{key: delivered[key] for key in kept},
        **{key: withdrawal[key] for key in ("withdrawn_on", "cause", "reason")},
    }


def as_json(content: Any) -> bytes:
    return (json.dumps(content, indent=1, ensure_ascii=False, default=str) + "\n").encode()


def as_csv(entries: list[Row]) -> bytes:
    """With a byte-order mark, without which Excel misreads UTF-8."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(entries[0])
    writer.writerows([_cell(value) for value in entry.values()] for entry in entries)
    return text.getvalue().encode("utf-8-sig")


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    # The apostrophe keeps a spreadsheet from running a name as a formula.
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return value
