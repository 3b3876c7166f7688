"""The tables whose columns priipflow names itself: what is read from each, and what is not."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from data.calibrations import files as calibrations
from data.files.cells import InputSheet
from data.files.input_table import InputTable
from data.files.tables import Required, find_table, has_columns, require_table
from data.files.toml import dotted
from data.review import published
from data.solvency import policy_table
from data.solvency.curves import read_liquid_rates

Rows = list[dict[str, Any]]


class OwnTable(NamedTuple):
    kind: str
    required: Required
    optional: Sequence[str]
    rows: Callable[[Path], Rows]

    def table_in(self, sheets: Sequence[InputSheet]) -> InputTable | None:
        """Return this kind's table if the sheets hold one, and record which columns it takes."""
        if find_table(sheets, has_columns(self.required), ragged=True) is None:
            return None
        table = require_table(sheets, self.required)
        table.account(list(self._names()))
        return table

    def _names(self) -> Iterator[str]:
        for names in (*self.required, *self.optional):
            yield from [names] if isinstance(names, str) else names


POLICIES = OwnTable(
    "policies",
    policy_table.REQUIRED,
    policy_table.OPTIONAL,
    lambda path: [asdict(line) for line in policy_table.read_policies(path).lines],
)
OTHER_TABLES = (
    OwnTable(
        "published",
        published.REQUIRED,
        published.PublishedCase._fields,
        lambda path: [case._asdict() for case in published.published_in(path, str(path)).cases],
    ),
    OwnTable(
        "calibration",
        calibrations.COLUMNS,
        (),
        lambda path: [
            {"key": k, "value": v} for k, v in dotted(calibrations.read_calibration(path))
        ],
    ),
    OwnTable(
        "liquid_rates",
        ("maturity", "rate"),
        (),
        lambda path: [{"maturity": m, "rate": rate} for m, rate in read_liquid_rates(path).items()],
    ),
)
