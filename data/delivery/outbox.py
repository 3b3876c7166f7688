"""A batch's records, which are written just before its manifest so that no kill parts the two."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time
from pathlib import Path
from typing import Any, Self

import pyarrow as pa

from data.delivery.ledger import TABLES, append_records, typed
from data.delivery.metadata import SHARED_KEYS
from data.delivery.names import METADATA_SUFFIX, NOTICE_SUFFIX, manifest_name
from data.delivery.remote import Remote
from data.results.atomic import remove
from data.results.release_schema import EVENT_TABLES
from data.results.store import Run, read_parquet, write_parquet
from engine.publication.records import Delivery, Notice, Sent


@dataclass(frozen=True)
class Parcel:
    """The records of one batch. They enter the run's table once its manifest has arrived."""

    run: Run
    records: list[Sent]

    @classmethod
    def of_entries(
        cls, run: Run, kind: type[Sent], entries: Iterable[Mapping[str, Any]], **shared: object
    ) -> Self:
        """Return the records for a manifest's entries. `shared` are the fields of them all."""
        rows = [_columns(entry) | shared | {"run_id": run.id} for entry in entries]
        return cls(run, typed(kind, pa.Table.from_pylist(rows, EVENT_TABLES[TABLES[kind]])))

    @property
    def kind(self) -> type[Sent]:
        return type(self.records[0])

    @property
    def target(self) -> str:
        return self.records[0].target

    @property
    def batch(self) -> str:
        return self.records[0].batch

    @property
    def _file(self) -> Path:
        return self.run.outbox / f"{TABLES[self.kind]}.{self.target}.parquet"

    def put(self) -> None:
        rows = list(map(vars, self.records))
        write_parquet(self._file, pa.Table.from_pylist(rows, EVENT_TABLES[TABLES[self.kind]]))

    def is_waiting(self) -> bool:
        return self._file.exists()

    def is_recorded(self) -> bool:
        same = [("target", "=", self.target), ("batch", "=", self.batch)]
        return bool(self.run.table(TABLES[self.kind], filters=same).num_rows)

    def has_arrived(self, remote: Remote) -> bool:
        """Say whether the manifest is there, or the receiver has imported the batch.

        All other files were there when the parcel was put, so the receiver took any that is gone.
        """
        if remote.read(manifest_name(self.batch)) is not None:
            return True
        suffixes = ("", METADATA_SUFFIX) if self.kind is Delivery else (NOTICE_SUFFIX,)
        names = [one.name + suffix for one in self.records for suffix in suffixes]
        return any(remote.read(n) is None for n in (manifest_name(self.batch, "csv"), *names))

    def record(self) -> None:
        if not self.is_recorded():
            append_records(self.run, self.records)
        self.discard()

    def discard(self) -> None:
        remove(self._file)


def parcels(runs: list[Run]) -> list[Parcel]:
    """Return the parcels that a kill or a failure has left. A target has one at most."""
    return [
        Parcel(run, typed(kind, read_parquet(file, schema=EVENT_TABLES[TABLES[kind]])))
        for run in runs
        for kind in (Delivery, Notice)
        for file in sorted(run.outbox.glob(f"{TABLES[kind]}.*.parquet"))
    ]


def _columns(entry: Mapping[str, Any]) -> dict[str, object]:
    """Return the columns that an entry fills. Its dates may be text, as in a manifest."""
    row = {key: entry[key] for key in SHARED_KEYS}
    row |= {"name": entry["file"], "valid_from": date.fromisoformat(str(entry["valid_from"]))}
    if entry["status"] == "valid":
        return row | {"draft": entry["draft"], "replaces": entry["replaces_version"]}
    day = datetime.combine(date.fromisoformat(str(entry["withdrawn_on"])), time())
    row |= {"cause": entry["cause"], "reason": entry["reason"], "withdrawn_at": day}
    return row | {key: entry.get(key) for key in ("draft", "withdrawn_by")}
