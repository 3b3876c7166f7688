"""Gives the records that earlier releases wrote an order, and what else they lack.

Those releases stored no positions, and ordered the ledger by the times in it.
"""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import TypeVar

from data.delivery.settings import release_settings
from data.results.store import Run, position_at
from engine.publication.records import Delivery, Record, Revocation, Sent

AnyRecord = TypeVar("AnyRecord", bound=Record)
# A record's own time is the first of these that it has.
_TIMES = (
    *("taken_in_at", "delivered_at", "withdrawn_at", "announced_at"),
    *("ordered_at", "revoked_at", "waived_at", "approved_at"),
)


def with_position(record: AnyRecord, run: Run) -> AnyRecord:
    """Return a record of this run with the position of its time, if it was stored without one."""
    if record.position:
        return record
    time = next(filter(None, (getattr(record, name, None) for name in _TIMES)), datetime.min)
    position = position_at(time)
    if isinstance(record, Revocation) and record.approved_at:
        # It follows the approval that it names, whatever the clock said.
        position = max(position, position_at(record.approved_at) + 1)
    if isinstance(record, Sent) and record.sent_by_run not in (None, run.id):
        # A lost run's batch counted from the start of that run, and not from its taking in.
        with suppress(ValueError):
            started = datetime.strptime(str(record.sent_by_run)[:15], "%Y%m%d-%H%M%S")
            return replace(record, position=position_at(started), taken_in_at=None)
    return replace(record, position=position)


def with_approval_setting(deliveries: list[Delivery], run: Run) -> list[Delivery]:
    """Return the deliveries with `needed_approval`, from the run's settings where they lack it."""
    if all(one.needed_approval is not None for one in deliveries):
        return deliveries
    needed, _ = release_settings(run.inputs)
    return [
        replace(one, needed_approval=needed) if one.needed_approval is None else one
        for one in deliveries
    ]
