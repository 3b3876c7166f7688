"""Reads the ledger's records from a run's tables, and adds to them."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any, TypeVar

import pyarrow as pa

from data.results.store import Run
from engine.publication.records import (
    Announcement,
    Approval,
    Contribution,
    Delivery,
    Notice,
    Order,
    Record,
    Revocation,
    Waiver,
)

Typed = TypeVar("Typed")
TABLES: dict[type[Record], str] = {
    Contribution: "contributions",
    Approval: "approvals",
    Revocation: "revocations",
    Waiver: "waivers",
    Delivery: "deliveries",
    Notice: "withdrawals",
    Order: "withdrawal_orders",
    Announcement: "announcements",
}


def typed(kind: type[Typed], table: pa.Table) -> list[Typed]:
    """Return a table's rows as a dataclass whose fields are among its columns."""
    dataclass: Any = kind
    names = [field.name for field in fields(dataclass)]
    return [kind(**row) for row in table.select(names).to_pylist()]


def append_records(run: Run, records: Sequence[Record]) -> None:
    """Store records of one kind with a run: all of them or, after a kill, none."""
    if records:
        run.append(TABLES[type(records[0])], map(vars, records))
