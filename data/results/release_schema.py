"""The tables of what happens to a run after it is stored. Their rows are only ever added.

`engine/publication/records.py` says what the columns mean.
"""

from datetime import date, datetime

import pyarrow as pa

from data.results.schema import columns, of_run

_DOCUMENT = columns(case_id=str, kind=str, language=str, product=str, version=int)
_BATCH = columns(target=str, location=str, batch=str, sequence=int, announce=bool)
_FILE = columns(format=str, name=str, sha256=str, valid_from=date, draft=bool)
_SENDING = columns(taken_in_at=datetime, sent_by_run=str, sent_on=date)
_SIGNATURE = columns(account=str, name_basis=str)


def _records(*fields: tuple[str, pa.DataType]) -> pa.Schema:
    return of_run(*fields, *columns(position=int))


# The `approved` schema of the database reads run_id, product and approved_at of `approvals`.
EVENT_TABLES = {
    "contributions": _records(
        *columns(edition=int, role=str, name=str, basis=str, email=str, account=str),
        *columns(file=str, sha256=str),
    ),
    "approvals": _records(
        *columns(product=str, approved_at=datetime, approved_by=str, account=str),
        *columns(sha256=str, edition=int, files=int, name_basis=str, four_eyes=bool),
    ),
    "revocations": _records(
        *columns(product=str, approved_at=datetime, edition=int, reason=str),
        *columns(revoked_at=datetime, revoked_by=str),
        *_SIGNATURE,
    ),
    "waivers": _records(
        *columns(product=str, case_id=str, code=str, message=str),
        *columns(reason=str, waived_by=str, waived_at=datetime),
        *_SIGNATURE,
    ),
    "deliveries": _records(
        *_BATCH,
        *_DOCUMENT,
        *_FILE,
        *columns(replaces=int, delivered_at=datetime, needed_approval=bool),
        *_SENDING,
    ),
    "withdrawal_orders": _records(
        *_DOCUMENT,
        *columns(action=str, reason=str, ordered_by=str, ordered_at=datetime),
        *_SIGNATURE,
    ),
    "withdrawals": _records(
        *_BATCH,
        *_DOCUMENT,
        *_FILE,
        *columns(cause=str, reason=str, withdrawn_by=str, withdrawn_at=datetime),
        *_SENDING,
    ),
    "announcements": _records(*columns(target=str, batch=str, announced_at=datetime)),
}
