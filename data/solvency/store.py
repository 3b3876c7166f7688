"""A valuation's tables as Parquet, in `solvency/<id>/` of the results folder."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, get_type_hints

import pyarrow as pa

from data.results import database
from data.results.atomic import publish, write_manifest
from data.results.schema import columns
from data.results.store import Store, write_parquet
from data.solvency.settings import FOLDER
from engine.solvency import results

REPORT = "report.html"
# Each is a list in `Valuation`.
_ROW_TYPES = {
    "policies": results.PolicyRow,
    "products": results.ProductRow,
    "cash_flows": results.CashFlowRow,
    "shocks": results.ShockRow,
    "capital": results.CapitalRow,
    "risk_margin": results.MarginRow,
    "curves": results.CurveRow,
    "transitional_groups": results.GroupRow,
}


def store_valuation(
    record: results.Record, report: str, staged: Path, store: Store
) -> tuple[Path, str | None]:
    """Publishes them with the `staged` inputs. Gives the folder, and the database's warning."""

    def write(name: str, types: dict[str, type], rows: Iterable[Sequence[Any]]) -> None:
        schema = pa.schema(columns(valuation_id=str, **types))
        named = [dict(zip(schema.names, (record.id, *row), strict=True)) for row in rows]
        write_parquet(staged / f"{name}.parquet", pa.Table.from_pylist(named, schema))

    overall = get_type_hints(results.Facts) | get_type_hints(results.Summary)
    write("valuations", overall, [(*record.facts, *record.valuation.summary)])
    for name, row_type in _ROW_TYPES.items():
        write(name, get_type_hints(row_type), getattr(record.valuation, name))
    write("profit_test", get_type_hints(results.ProfitRow), record.profit_test)
    write("crediting", get_type_hints(results.CreditingRow), record.crediting)
    write("findings", dict.fromkeys(("severity", "code", "message"), str), record.findings)
    (staged / REPORT).write_text(report, encoding="utf-8")
    write_manifest(staged)

    folder = store.folder / FOLDER / record.id
    database.mark_stale(store)
    publish(staged, folder)
    return folder, database.rebuild(store)
