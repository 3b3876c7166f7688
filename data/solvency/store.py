"""Writes a valuation's tables as Parquet, with its report and a manifest."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, get_args, get_type_hints

import pyarrow as pa

from data.results.atomic import write_manifest
from data.results.schema import columns
from data.results.store import write_parquet
from engine.solvency import results

REPORT = "report.html"


def write_valuation(record: results.Record, report: str, folder: Path) -> None:
    def write(name: str, types: dict[str, type], rows: Iterable[Sequence[Any]]) -> None:
        schema = pa.schema(columns(valuation_id=str, **types))
        named = [dict(zip(schema.names, (record.id, *row), strict=True)) for row in rows]
        write_parquet(folder / f"{name}.parquet", pa.Table.from_pylist(named, schema))

    overall = get_type_hints(results.Facts) | get_type_hints(results.Summary)
    write("valuations", overall, [(*record.facts, *record.valuation.summary)])
    write("findings", dict.fromkeys(("severity", "code", "message"), str), record.findings)
    # Each other list of rows is a table of its name.
    for part in (record.valuation, record):
        for name, hint in get_type_hints(type(part)).items():
            if name != "findings" and (row_type := get_args(hint)):
                write(name, get_type_hints(row_type[0]), getattr(part, name))
    (folder / REPORT).write_text(report, encoding="utf-8")
    write_manifest(folder)
