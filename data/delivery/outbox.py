"""A batch's record, written just before its manifest, so that no kill parts the two."""

from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from data.delivery.names import METADATA_SUFFIX, NOTICE_SUFFIX
from data.delivery.plan import manifest_name
from data.delivery.remote import Remote
from data.results.atomic import remove
from data.results.release_schema import EVENT_TABLES
from data.results.store import Row, Run, read_parquet, write_parquet


@dataclass(frozen=True)
class Parcel:
    """`rows` enter the run's table `action` once the manifest is known to have arrived."""

    run: Run
    action: str
    rows: list[Row]

    @property
    def target(self) -> str:
        return str(self.rows[0]["target"])

    @property
    def batch(self) -> str:
        return str(self.rows[0]["batch"])

    @property
    def _file(self) -> Path:
        return self.run.outbox / f"{self.action}.{self.target}.parquet"

    def put(self) -> None:
        write_parquet(self._file, pa.Table.from_pylist(self.rows, EVENT_TABLES[self.action]))

    def is_waiting(self) -> bool:
        return self._file.exists()

    def is_recorded(self) -> bool:
        same = [("target", "=", self.target), ("batch", "=", self.batch)]
        return bool(self.run.table(self.action, filters=same).num_rows)

    def has_arrived(self, remote: Remote) -> bool:
        """All its files were there. If one is gone, the receiver has imported the batch."""
        if remote.read(manifest_name(self.batch)) is not None:
            return True
        suffixes = ("", METADATA_SUFFIX) if self.action == "deliveries" else (NOTICE_SUFFIX,)
        names = [row["name"] + suffix for row in self.rows for suffix in suffixes]
        return any(remote.read(n) is None for n in (manifest_name(self.batch, "csv"), *names))

    def record(self) -> None:
        if not self.is_recorded():
            self.run.append(self.action, self.rows)
        self.discard()

    def discard(self) -> None:
        remove(self._file)


def parcels(runs: list[Run]) -> list[Parcel]:
    """Those that a kill or a failure left. A target has one at most."""
    return [
        Parcel(run, file.name.partition(".")[0], read_parquet(file).to_pylist())
        for run in runs
        for file in sorted(run.outbox.glob("*.parquet"))
    ]
