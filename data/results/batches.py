"""Computed cases as Arrow tables, and the cache that lets a later run reuse them."""

import uuid
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from data.results.atomic import remove
from data.results.schema import BATCH
from data.results.store import write_parquet
from engine.findings import ModelError
from engine.priips.figures import Figures

# Unrounded figures hardly compress, and a damaged file must not pass for a whole one.
_QUICKLY = {
    "compression": "snappy",
    "use_dictionary": False,
    "write_statistics": False,
    "write_page_checksum": True,
}


def batch_table(keys: Sequence[str], results: Sequence[Figures | ModelError]) -> pa.Table:
    rows = [
        {"key": key, **({"failure": str(one)} if isinstance(one, ModelError) else vars(one))}
        for key, one in zip(keys, results, strict=True)
    ]
    return pa.Table.from_pylist(rows, BATCH)


class FigureCache:
    """Finished batches, found by the keys of their cases. Deleting it loses only time."""

    def __init__(self, output: Path) -> None:
        self.folder = output / "cache" / "figures"
        self._files: dict[str, Path] = {}
        self._read = lru_cache(maxsize=32)(_read)
        for file in sorted(self.folder.glob("*.parquet")):
            if (keys := _read(file, ["key"])) is not None:
                self._files.update(dict.fromkeys(keys["key"].to_pylist(), file))

    def find(self, keys: Sequence[str]) -> pa.Table:
        """Return the rows of those keys that are known, in no particular order."""
        files = dict.fromkeys(self._files[key] for key in keys if key in self._files)
        tables = [table for file in files if (table := self._read(file)) is not None]
        found = pa.concat_tables([BATCH.empty_table(), *tables])
        wanted = set(keys)
        rows = [row for row, key in enumerate(found["key"].to_pylist()) if key in wanted]
        return found.take(pa.array(rows, pa.int64()))

    def add(self, batch: pa.Table) -> None:
        # A failure may come from the machine, so it is tried again.
        computed = batch.filter(batch["failure"].is_null())
        if computed.num_rows:
            write_parquet(self.folder / f"{uuid.uuid4().hex}.parquet", computed, **_QUICKLY)

    def keep_only(self, keys: set[str]) -> None:
        """Delete the batches that hold none of these cases."""
        needed = {file for key, file in self._files.items() if key in keys}
        for file in set(self._files.values()) - needed:
            remove(file)


def _read(file: Path, columns: list[str] | None = None) -> pa.Table | None:
    """Return a batch, or None for a damaged file, whose cases are then computed again."""
    try:
        with pq.ParquetFile(file, page_checksum_verification=True) as parquet:
            if parquet.schema_arrow.names != BATCH.names:
                return None
            table = parquet.read(columns, use_threads=False)
        return table if columns else table.cast(BATCH)
    except (pa.ArrowException, OSError):
        return None
