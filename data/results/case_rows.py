"""Reads a few cases' rows of a large stored table, again and again, without reading all of it."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cached_property

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from data.results.store import SCHEMAS, Run, reading


class CaseRows:
    def __init__(self, run: Run, name: str) -> None:
        (self._file,), self._schema = run.files(name), SCHEMAS[name]

    @cached_property
    def _groups_of(self) -> dict[str, list[int]]:
        groups = defaultdict(list)
        with reading(self._file), pq.ParquetFile(self._file) as parquet:
            for number in range(parquet.num_row_groups):
                for case_id in parquet.read_row_group(number, ["case_id"])[0].unique().to_pylist():
                    groups[case_id].append(number)
        return groups

    def of(self, case_ids: Collection[str], columns: Sequence[str]) -> pa.Table:
        """In their stored order. A column that an older run lacks is empty."""
        numbers = sorted({number for one in case_ids for number in self._groups_of.get(one, ())})
        wanted = pa.array(list(case_ids), pa.string())
        parts = [self._schema.empty_table()]
        with reading(self._file), pq.ParquetFile(self._file) as parquet:
            for number in numbers:
                group = parquet.read_row_group(number, columns, use_threads=False)
                parts.append(group.filter(pc.is_in(group["case_id"], wanted)))
        return pa.concat_tables(parts, promote_options="default").select(columns)
