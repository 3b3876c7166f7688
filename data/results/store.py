"""Reads stored runs, and appends what follows them."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import cached_property
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from filelock import FileLock

from data.results.atomic import replacing
from data.results.release_schema import EVENT_TABLES
from data.results.schema import EDITION_TABLES, FORMAT, LATER_TABLES, RUN_TABLES
from engine.content import digest
from engine.problems import InputError, nearest
from engine.publication.records import not_revoked

SCHEMAS = RUN_TABLES | EDITION_TABLES | EVENT_TABLES
NO_RUNS = "there are no stored runs; see `priipflow run`"
# In a record's file: the hash of its rows, by which `verify` finds an edit.
SEAL = b"priipflow.rows"
# A row of a stored table, by column.
Row = dict[str, Any]


def utc_now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


def seal_of(table: pa.Table) -> str:
    return digest(json.dumps(table.to_pydict(), default=str))


def write_parquet(path: Path, table: pa.Table, **options: Any) -> None:
    with replacing(path) as temporary:
        pq.write_table(table, temporary, **({"compression": "zstd"} | options))


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError) as error:
        raise InputError.at(path, "", f"this stored table cannot be read: {error}") from error


def read_parquet(path: Path, **options: Any) -> pa.Table:
    with reading(path):
        return pq.read_table(path, partitioning=None, **options)


@dataclass(frozen=True)
class Run:
    folder: Path

    @property
    def id(self) -> str:
        return self.folder.name

    @property
    def inputs(self) -> Path:
        """The run's own copy of its workspace."""
        return self.folder / "inputs"

    @property
    def outbox(self) -> Path:
        """Holds the record of a batch while its manifest is on the way."""
        return self.folder / "outbox"

    @cached_property
    def facts(self) -> Row:
        """The run's row of `runs`."""
        row: Row = read_parquet(self.folder / "runs.parquet").to_pylist()[0]
        if row["format"] > FORMAT:
            cause = f"it has format {row['format']}, which needs a newer priipflow"
            raise InputError.at(self.folder, "", cause)
        return row

    @property
    def kid_date(self) -> date:
        day: date = self.facts["kid_date"]
        return day

    @cached_property
    def manifest(self) -> Row:
        """Library `versions`, and the hashes of the `files` that were stored with the figures."""
        return dict(json.loads((self.folder / "manifest.json").read_text(encoding="utf-8")))

    def part(self, table: str, number: int) -> Path:
        return self.folder / (f"{table}.parquet" if number == 1 else f"{table}.{number}.parquet")

    def part_count(self, table: str) -> int:
        count = 0
        while self.part(table, count + 1).exists():
            count += 1
        return count

    @property
    def edition(self) -> int:
        """How often documents were stored for this run; 0 where it has none."""
        return self.part_count("documents")

    def files(self, table: str) -> list[Path]:
        """The files that hold a table's present rows."""
        if table in EDITION_TABLES:
            return [self.part(table, edition)] if (edition := self.edition) else []
        if table in RUN_TABLES and table not in LATER_TABLES:
            return [self.part(table, 1)]
        return [self.part(table, number + 1) for number in range(self.part_count(table))]

    def table(self, name: str, **options: Any) -> pa.Table:
        """Options are those of `pyarrow.parquet.read_table`, such as `filters` and `columns`."""
        schema = SCHEMAS[name]
        parts = [read_parquet(file, schema=schema, **options) for file in self.files(name)]
        if not parts:
            return schema.empty_table().select(options.get("columns") or schema.names)
        return pa.concat_tables(parts)

    def rows(self, name: str, **options: Any) -> list[Row]:
        return list(self.table(name, **options).to_pylist())

    def findings(self) -> list[Row]:
        """Those of the figures, and those of the present documents."""
        wanted = RUN_TABLES["findings"].names
        return self.rows("findings") + self.rows("document_findings", columns=wanted)

    def standing_approvals(self) -> list[Row]:
        """Those that were not revoked."""
        return not_revoked(self.rows("approvals"), self.rows("revocations"))

    def append(self, name: str, rows: Iterable[Mapping[str, Any]]) -> None:
        """Add rows to one of the `EVENT_TABLES`."""
        table = pa.Table.from_pylist([{**row, "run_id": self.id} for row in rows], SCHEMAS[name])
        table = table.replace_schema_metadata({SEAL: seal_of(table)})
        with Store(self.folder.parent.parent).lock("events"):
            write_parquet(self.part(name, self.part_count(name) + 1), table)


@dataclass(frozen=True)
class Store:
    folder: Path

    def lock(self, name: str) -> FileLock:
        """Keeps other processes out of one kind of work on this folder. A kill releases it."""
        (self.folder / ".locks").mkdir(parents=True, exist_ok=True)
        return FileLock(self.folder / ".locks" / f"{name}.lock", thread_local=False)

    def runs(self) -> list[Run]:
        """Oldest first."""
        found = [Run(path.parent) for path in (self.folder / "runs").glob("*/runs.parquet")]
        return sorted(found, key=lambda run: (run.facts["started_at"], run.id))

    def latest(self) -> Run | None:
        """The newest run of the whole workspace."""
        whole = (run for run in reversed(self.runs()) if run.facts["status"] != "partial")
        return next(whole, None)

    def approved(self, until: date = date.max) -> Run | None:
        """The newest run with an approval. One dated after `until`, and then a partial one, only
        where there is no other."""
        return min(
            (run for run in reversed(self.runs()) if run.standing_approvals()),
            key=lambda run: (run.kid_date > until, run.facts["status"] == "partial"),
            default=None,
        )

    def passed_over(self, name: str) -> Run | None:
        """The newer, partial run that `latest` does not mean."""
        newest = self.runs()[-1] if name == "latest" else None
        return newest if newest and newest != self.run(name) else None

    def run(self, name: str) -> Run:
        """By id, by the start of only one id, or as `latest` or `approved`."""
        runs = {run.id: run for run in self.runs()}
        if not runs:
            raise InputError.at(self.folder, "", NO_RUNS)
        if name == "latest":
            return self.latest() or list(runs.values())[-1]
        if name == "approved":
            if approved := self.approved():
                return approved
            raise InputError.at(self.folder, "", "no run has been approved")
        matches = [run for run_id, run in runs.items() if name and run_id.startswith(name)]
        if len(matches) != 1:
            cause = "several runs begin with" if matches else "there is no run"
            raise InputError.at(self.folder, "", f"{cause} {name}{nearest(name, runs)}")
        return matches[0]
