"""What is read from one fund list or EPT file, for `priipflow inspect`."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from data.files.cells import InputSheet
from data.funds.catalogue import unused_faults
from data.funds.columns import MAIN_COLUMNS, OPTIONAL_COLUMNS
from data.funds.deliveries import newest_deliveries
from data.funds.ept_fields import VEV
from data.funds.ept_reading import ept_reading, vev_of
from data.funds.ept_rows import ept_rows, ept_tables
from data.funds.fund_list import list_tables, listed_funds
from engine.findings import Finding
from engine.problems import Problem, Problems


def list_rows(sheets: Sequence[InputSheet]) -> list[dict[str, Any]] | None:
    """Return a row for each listed fund, or None if the file is no fund list."""
    if not (tables := list_tables(sheets)):
        return None
    present = [name for name in OPTIONAL_COLUMNS if any(name in table.keys for table in tables)]
    return [
        {column: fund.reading.values.get(column) for column in (*MAIN_COLUMNS, *present)}
        for fund in listed_funds(tables)
    ]


def delivery_rows(
    sheets: Sequence[InputSheet], kid_date: date, findings: list[Finding]
) -> list[dict[str, Any]] | None:
    """Return a row for each share class, without fallbacks, or None if the file is no EPT.

    Cells that would fail their fund in a run are an InputError here. The notes on the others are
    added to `findings`.
    """
    if not (tables := ept_tables(sheets)):
        return None
    problems, rows = Problems(), []
    deliveries = newest_deliveries(row for table in tables for row in ept_rows(table))
    for delivery in deliveries.values():
        reading, vev = ept_reading(delivery, kid_date), vev_of(delivery)
        problems += reading.faults.values()
        findings += [finding for _, finding in reading.notes]
        findings += unused_faults(delivery.id, delivery, reading)
        findings += [
            Finding("info", "fund_field_missing", f"Fund {delivery.id}, {column}: {gap}.")
            for column, gap in reading.gaps.items()
        ]
        problems += filter(None, [*delivery.date_faults, delivery.faults.get(VEV)])
        if isinstance(vev, Problem) and "volatility" not in reading.values:
            problems.append(vev)
        row = {column: reading.values.get(column) for column in (*MAIN_COLUMNS, "currency")}
        day = delivery.data_date
        rows.append(row | {"vev": delivery.values.get(VEV), "date": day and day.isoformat()})
    problems.raise_any()
    return rows
