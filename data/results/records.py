"""A stored run's rows, as the records that documents are made from."""

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, fields
from typing import Any

import pyarrow.compute as pc

from data.results.schema import FIGURE_COLUMNS, ROW_TYPES
from data.results.store import Run
from engine.priips.figures import Figures
from engine.priips.records import CaseRecord, ManufacturerRecord, OptionRecord, ProductRecord

_FIGURE_LISTS: dict[str, Any] = {name: row for name, row in ROW_TYPES.items() if name != "findings"}


def as_json(record: ManufacturerRecord | ProductRecord | OptionRecord) -> str:
    return json.dumps(asdict(record), ensure_ascii=False, sort_keys=True)


def manufacturer_record(run: Run) -> ManufacturerRecord:
    return ManufacturerRecord(**json.loads(run.facts["manufacturer"]))


def product_records(run: Run) -> dict[str, ProductRecord]:
    rows = run.rows("products")
    return {row["product"]: ProductRecord(**json.loads(row["record"])) for row in rows}


def option_records(run: Run) -> dict[str, OptionRecord]:
    return {row["option"]: OptionRecord(**json.loads(row["record"])) for row in run.rows("options")}


def case_records(
    run: Run, product: str | None = None, case_ids: Sequence[str] | None = None
) -> list[CaseRecord]:
    """Of one product, of the named cases, or of all; by id. Findings are not filled in."""
    wanted = None if product is None else pc.field("product") == product
    if case_ids is not None:
        wanted = pc.field("case_id").isin(case_ids) if case_ids else pc.scalar(False)
    cases = run.table("cases", filters=wanted).sort_by("case_id")
    of_cases = pc.field("case_id").isin(cases["case_id"].combine_chunks())
    lists: dict[str, dict[str, Any]] = defaultdict(dict)
    for name, row_type in _FIGURE_LISTS.items():
        table = run.table(name, filters=of_cases, columns=["case_id", *row_type._fields])
        for case_id, *values in zip(*table.to_pydict().values(), strict=True):
            lists[case_id].setdefault(name, []).append(row_type(*values))
    described = [field.name for field in fields(CaseRecord) if field.name != "figures"]
    return [
        CaseRecord(
            **{name: row[name] for name in described},
            figures=Figures(**{n: row[n] for n, _ in FIGURE_COLUMNS} | lists[row["case_id"]]),
        )
        for row in cases.to_pylist()
    ]
