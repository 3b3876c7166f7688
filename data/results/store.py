"""Reads stored runs, and appends what follows them."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from filelock import FileLock

from data.results.atomic import replacing, write_bytes
from data.results.release_schema import EVENT_TABLES
from data.results.schema import EDITION_TABLES, FORMAT, LATER_TABLES, RUN_TABLES
from engine.content import digest
from engine.problems import InputError, nearest

SCHEMAS = RUN_TABLES | EDITION_TABLES | EVENT_TABLES
NO_RUNS = "there are no stored runs; see `priipflow run`"
# In a record's file: the hash of its rows, by which `verify` finds an edit.
SEAL = b"priipflow.rows"
# A row of a stored table, by column.
Row = dict[str, Any]


def utc_now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


def position_at(moment: datetime) -> int:
    """Return the position of something that was stored with only a time.

    It is the time in microseconds. Every position that is taken later is higher.
    """
    return (moment - datetime(1970, 1, 1)) // timedelta(microseconds=1)


def seal_of(table: pa.Table) -> str:
    return digest(json.dumps(table.to_pydict(), default=str))


def write_parquet(path: Path, table: pa.Table, **options: Any) -> None:
    with replacing(path) as temporary:
        pq.write_table(table, temporary, **({"compression": "zstd"} | options))


def write_records(path: Path, name: str, rows: list[Row]) -> None:
    """Write one part of one of the `EVENT_TABLES`, with its seal."""
    table = pa.Table.from_pylist(rows, SCHEMAS[name])
    write_parquet(path, table.replace_schema_metadata({SEAL: seal_of(table)}))


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError) as error:
        raise InputError.at(path, "", f"this stored table cannot be read: {error}") from error


def read_parquet(path: Path, **options: Any) -> pa.Table:
    with reading(path):
        return pq.read_table(path, partitioning=None, **options)


def _last_position(file: Path) -> int:
    """Return the highest position in a table. One that cannot be read must not stop a run."""
    with suppress(pa.ArrowException, OSError), pq.ParquetFile(file) as table:
        names = table.schema_arrow.names
        wanted = ["position"] if "position" in names else [n for n in names if n.endswith("_at")]
        columns = table.read(wanted, use_threads=False).columns
        return max((pc.max(one.cast(pa.int64())).as_py() or 0 for one in columns), default=0)
    return 0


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

    def design(self, edition: int) -> Path:
        """Return the folder with the settings, wording and templates of one edition."""
        own = self.folder / f"design.{edition}"
        return own if own.is_dir() else self.inputs

    @property
    def outbox(self) -> Path:
        """The folder that holds a batch's records while its manifest is on the way."""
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

    @property
    def position(self) -> int:
        """The run's place in the sequence of all runs and records of its output folder."""
        return int(self.facts.get("position") or position_at(self.facts["started_at"]))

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
        """Return the files that hold a table's present rows."""
        if table in EDITION_TABLES:
            return [self.part(table, edition)] if (edition := self.edition) else []
        if table in RUN_TABLES and table not in LATER_TABLES:
            return [self.part(table, 1)]
        return [self.part(table, number + 1) for number in range(self.part_count(table))]

    def table(self, name: str, **options: Any) -> pa.Table:
        """Read a table, with options of `pyarrow.parquet.read_table` such as `columns`."""
        schema = SCHEMAS[name]
        parts = [read_parquet(file, schema=schema, **options) for file in self.files(name)]
        if not parts:
            return schema.empty_table().select(options.get("columns") or schema.names)
        return pa.concat_tables(parts)

    def rows(self, name: str, **options: Any) -> list[Row]:
        return list(self.table(name, **options).to_pylist())

    def findings(self) -> list[Row]:
        """Return the findings about the figures, and those about the present documents."""
        wanted = RUN_TABLES["findings"].names
        return self.rows("findings") + self.rows("document_findings", columns=wanted)

    def standing_approvals(self) -> list[Row]:
        """Return the approvals that were not revoked."""
        revoked = {(row["product"], row["approved_at"]) for row in self.rows("revocations")}
        given = self.rows("approvals")
        return [row for row in given if (row["product"], row["approved_at"]) not in revoked]

    def append(self, name: str, rows: Iterable[Mapping[str, Any]]) -> None:
        """Add rows to one of the `EVENT_TABLES`. Those without a position share the next one."""
        store = Store(self.folder.parent.parent)
        with store.lock("events"):
            own = [{**row, "run_id": self.id} for row in rows]
            if unplaced := [row for row in own if not row.get("position")]:
                position = store.take_position()
                for row in unplaced:
                    row["position"] = position
            write_records(self.part(name, self.part_count(name) + 1), name, own)


@dataclass(frozen=True)
class Store:
    folder: Path

    def lock(self, name: str) -> FileLock:
        """Return the lock that keeps others out of one kind of work here. A kill releases it."""
        (self.folder / ".locks").mkdir(parents=True, exist_ok=True)
        return FileLock(self.folder / ".locks" / f"{name}.lock", thread_local=False)

    def take_position(self) -> int:
        """Return a position after that of every run and record, and never give it again.

        A counter remembers the positions of what was pruned, or is not stored yet. The stored
        tables are read too, because a restore may have lost the counter or brought an older one.
        """
        counter, runs = self.folder / ".position", self.folder / "runs"
        with self.lock("position"):
            taken = [0]
            with suppress(FileNotFoundError, ValueError):
                taken.append(int(counter.read_bytes()))
            for file in (*runs.glob("*/*.parquet"), *runs.glob("*/outbox/*.parquet")):
                if file.name.partition(".")[0] in ("runs", *EVENT_TABLES):
                    taken.append(_last_position(file))
            write_bytes(counter, str(position := max(taken) + 1).encode())
        return position

    def runs(self) -> list[Run]:
        """Return the stored runs, oldest first."""
        found = [Run(path.parent) for path in (self.folder / "runs").glob("*/runs.parquet")]
        return sorted(found, key=lambda run: (run.position, run.id))

    def document_files(self) -> list[Row]:
        """Return each file of every run and edition once, as the first of them lists it."""
        parts = []
        for run in self.runs():
            for edition, name in product(range(run.edition), ("documents", "held_documents")):
                rows = read_parquet(run.part(name, edition + 1), schema=SCHEMAS[name])
                held_back = pa.repeat(name == "held_documents", rows.num_rows)
                parts.append(rows.append_column("held_back", held_back))
        if not parts:
            return []
        table = pa.concat_tables(parts)
        firsts = pc.index_in(table["path"].unique(), table["path"].combine_chunks())
        return list(table.take(firsts).to_pylist())

    def latest(self) -> Run | None:
        """Return the newest run of the whole workspace."""
        whole = (run for run in reversed(self.runs()) if run.facts["status"] != "partial")
        return next(whole, None)

    def approved(self, until: date = date.max) -> Run | None:
        """Return the newest run with an approval.

        Runs that are dated up to `until` are preferred to later ones, and whole to partial ones.
        """
        return min(
            (run for run in reversed(self.runs()) if run.standing_approvals()),
            key=lambda run: (run.kid_date > until, run.facts["status"] == "partial"),
            default=None,
        )

    def passed_over(self, name: str) -> Run | None:
        """Return the newer, partial run that was passed over, if the name is `latest`."""
        newest = self.runs()[-1] if name == "latest" else None
        return newest if newest and newest != self.run(name) else None

    def run(self, name: str) -> Run:
        """Return a run by its id, by the start of only one id, or as `latest` or `approved`."""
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
