"""The tables of what happens to a run after it is stored. Their rows are only ever added."""

from datetime import date, datetime

from data.results.schema import columns, of_run

_DOCUMENT = columns(case_id=str, kind=str, language=str, product=str, version=int)
# `sequence` counts a target's batches, and `announce` says that its webhook is to hear of this one.
_BATCH = columns(target=str, location=str, batch=str, sequence=int, announce=bool)
# `name` is the path inside the target.
_FILE = columns(format=str, name=str, sha256=str, valid_from=date, draft=bool)
# Only for a row that was read back from a target's manifest: when, and the run that it names.
_TAKEN_IN = columns(taken_in_at=datetime, sent_by_run=str)


# The `approved` schema of the database reads run_id, product and approved_at of `approvals`.
EVENT_TABLES = {
    "approvals": of_run(
        *columns(product=str, approved_at=datetime, approved_by=str, account=str),
        *columns(sha256=str, edition=int, files=int),
    ),
    # `approved_at` names the approval that is taken back. It is empty where approval is off.
    "revocations": of_run(
        *columns(product=str, approved_at=datetime, edition=int, reason=str),
        *columns(revoked_at=datetime, revoked_by=str, account=str),
    ),
    "waivers": of_run(
        *columns(product=str, case_id=str, code=str, message=str),
        *columns(reason=str, waived_by=str, waived_at=datetime),
    ),
    "deliveries": of_run(
        *_BATCH,
        *_DOCUMENT,
        *_FILE,
        *columns(replaces=int, delivered_at=datetime, needed_approval=bool),
        *_TAKEN_IN,
    ),
    # What a person decided. It holds for every target, whether or not it could be reached.
    "withdrawal_orders": of_run(
        *_DOCUMENT, *columns(action=str, reason=str, ordered_by=str, ordered_at=datetime)
    ),
    # What a target was told. `cause` is "order" or "closed".
    "withdrawals": of_run(
        *_BATCH,
        *_DOCUMENT,
        *_FILE,
        *columns(cause=str, reason=str, withdrawn_by=str, withdrawn_at=datetime),
        *_TAKEN_IN,
    ),
    "announcements": of_run(*columns(target=str, batch=str, announced_at=datetime)),
}
