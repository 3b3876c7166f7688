"""The tables of what happens to a run after it is stored. Their rows are only ever added.

`engine/publication/records.py` says what the columns mean.
"""

from datetime import date, datetime

import pyarrow as pa

from data.results.schema import columns, of_run

_DOCUMENT = columns(case_id=str, kind=str, language=str, product=str, version=int)
_BATCH = columns(target=str, location=str, batch=str, sequence=int, announce=bool)
_FILE = columns(format=str, name=str, sha256=str, valid_from=date, draft=bool)
_TAKEN_IN = columns(taken_in_at=datetime, sent_by_run=str)


def _records(*fields: tuple[str, pa.DataType]) -> pa.Schema:
    return of_run(*fields, *columns(position=int))


# The `approved` schema of the database reads run_id, product and approved_at of `approvals`.
EVENT_TABLES = {
    "approvals": _records(
        *columns(product=str, approved_at=datetime, approved_by=str, account=str),
        *columns(sha256=str, edition=int, files=int),
    ),
    "revocations": _records(
        *columns(product=str, approved_at=datetime, edition=int, reason=str),
        *columns(revoked_at=datetime, revoked_by=str, account=str),
    ),
    "waivers": _records(
        *columns(product=str, case_id=str, code=str, message=str),
        *columns(reason=str, waived_by=str, waived_at=datetime),
    ),
    "deliveries": _records(
        *_BATCH,
        *_DOCUMENT,
        *_FILE,
        *columns(replaces=int, delivered_at=datetime, needed_approval=bool),
        *_TAKEN_IN,
    ),
    "withdrawal_orders": _records(
        *_DOCUMENT, *columns(action=str, reason=str, ordered_by=str, ordered_at=datetime)
    ),
    "withdrawals": _records(
        *_BATCH,
        *_DOCUMENT,
        *_FILE,
        *columns(cause=str, reason=str, withdrawn_by=str, withdrawn_at=datetime),
        *_TAKEN_IN,
    ),
    "announcements": _records(*columns(target=str, batch=str, announced_at=datetime)),
}
