"""One edition of a run's documents, with the inputs that it was made from."""

from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from data.results.schema import EDITION_TABLES
from data.results.store import Run, read_parquet


@dataclass(frozen=True)
class Edition:
    """`number` is 0 for a run without documents."""

    run: Run
    number: int

    @classmethod
    def present(cls, run: Run) -> "Edition":
        return cls(run, run.edition)

    def __str__(self) -> str:
        return f"run {self.run.id}" + (f", edition {self.number}" if self.run.edition > 1 else "")

    @property
    def design(self) -> Path:
        """The folder with the wording and templates. Rendering a run again can give it others."""
        return self.run.design(self.number)

    def table(self, name: str) -> pa.Table:
        schema = EDITION_TABLES[name]
        if not self.number:
            return schema.empty_table()
        return read_parquet(self.run.part(name, self.number), schema=schema)
