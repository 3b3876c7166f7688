"""Streams a run's figures to Parquet, and then makes them appear at once."""

import platform
import uuid
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from importlib import metadata
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from data.results.atomic import publish, write_manifest, writing
from data.results.schema import FIGURE_COLUMNS, FORMAT, ROW_TYPES, RUN_TABLES
from data.results.store import Run, Store, write_records
from engine.findings import Finding

_ROWS_PER_GROUP = 50_000


def new_run_id(started_at: datetime) -> str:
    return f"{started_at:%Y%m%d-%H%M%S}-{uuid.uuid4().hex[:4]}"


class RunWriter:
    """Writes into a staged folder. Memory does not grow with the number of cases."""

    def __init__(self, staged: Path, run_id: str) -> None:
        self.run_id = run_id
        self.counts: Counter[str] = Counter()
        self._staged = staged
        self._pending: dict[str, list[pa.Table]] = {name: [] for name in RUN_TABLES}
        self._writers = {
            name: pq.ParquetWriter(
                staged / f"{name}.parquet",
                schema,
                compression="zstd",
                # Unrounded figures do not repeat.
                use_dictionary=[one.name for one in schema if one.type != pa.float64()],
            )
            for name, schema in RUN_TABLES.items()
        }

    def add_rows(self, name: str, rows: Iterable[Mapping[str, Any]]) -> None:
        self._add(name, pa.Table.from_pylist(list(rows), RUN_TABLES[name]))

    def add_findings(
        self, findings: Iterable[Finding], product: str | None = None, case_id: str | None = None
    ) -> None:
        about = {"product": product, "case_id": case_id}
        self.add_rows("findings", (finding._asdict() | about for finding in findings))

    def add_cases(self, cases: Sequence[Mapping[str, Any]], figures: pa.Table) -> None:
        """Add `figures` in the `BATCH` schema. `cases` name and describe its rows."""
        table = pa.Table.from_pylist(list(cases), RUN_TABLES["cases"])
        for name, _ in FIGURE_COLUMNS:
            table = table.set_column(table.schema.get_field_index(name), name, figures[name])
        self._add("cases", table)
        for name in ROW_TYPES:
            lists = figures[name].combine_chunks()
            owners = table.select(["run_id", "case_id", "product"]).take(
                pc.list_parent_indices(lists)
            )
            rows = pa.Table.from_struct_array(lists.flatten())
            for column in owners.column_names:
                rows = rows.append_column(column, owners[column])
            self._add(name, rows.select(RUN_TABLES[name].names))

    def add_records(self, name: str, rows: Iterable[Mapping[str, Any]]) -> None:
        """Begin one of the `EVENT_TABLES` with records that must appear together with the run."""
        own = [{**row, "run_id": self.run_id} for row in rows]
        write_records(self._staged / f"{name}.parquet", name, own)

    def close(self) -> None:
        for name, writer in self._writers.items():
            with writing(self._staged / f"{name}.parquet"):
                writer.close()

    def publish(self, store: Store, facts: Mapping[str, Any], corrections: list[str]) -> Run:
        """Make the run appear. Its `position` is taken now, unless the facts hold one."""
        position = facts.get("position") or store.take_position()
        self.add_rows("runs", [{**facts, "format": FORMAT, "position": position}])
        for name in RUN_TABLES:
            self._flush(name)
        self.close()
        system = f"{platform.system()} {platform.machine()}"
        made_with = {"platform": system, "versions": _versions(), "corrections": corrections}
        write_manifest(self._staged, format=FORMAT, **made_with)
        run = Run(store.folder / "runs" / self.run_id)
        publish(self._staged, run.folder)
        return run

    def _add(self, name: str, table: pa.Table) -> None:
        if not table.num_rows:
            return
        self.counts[name] += table.num_rows
        pending = self._pending[name]
        pending.append(table.set_column(0, "run_id", pa.repeat(self.run_id, table.num_rows)))
        if sum(part.num_rows for part in pending) >= _ROWS_PER_GROUP:
            self._flush(name)

    def _flush(self, name: str) -> None:
        if self._pending[name]:
            with writing(self._staged / f"{name}.parquet"):
                self._writers[name].write_table(pa.concat_tables(self._pending[name]))
            self._pending[name].clear()


def _versions() -> dict[str, str]:
    libraries = ("numpy", "numba", "llvmlite", "scipy", "pyarrow", "duckdb", "prefect", "pydantic")
    names = ("priipflow", *libraries, "jinja2", "babel", "typst")
    return {"python": platform.python_version()} | {name: metadata.version(name) for name in names}
