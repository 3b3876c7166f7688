"""Holds a run's approvals, revocations and deliveries against the run and each other."""

from collections import Counter, defaultdict

import pyarrow as pa

from data.delivery.content import RunContent
from data.results.release_schema import EVENT_TABLES
from data.results.store import SEAL, Run, Store, read_parquet, seal_of
from engine.publication.records import Approval, Delivery, Notice, OfFile, Revocation, Sent
from engine.publication.targets import target_histories
from tasks.audit.verification.outcome import Verification
from tasks.past.ledger import with_approval_setting
from tasks.release.ledger import records_of


def check_releases(store: Store, run: Run, result: Verification) -> None:
    for table in EVENT_TABLES:
        with result.attempt("records", f"{table}.parquet"):
            _check_parts(run, table, result)
    for name, check in (("approvals", _check_approvals), ("deliveries", _check_deliveries)):
        with result.attempt("records", name):
            check(run, result)
    with result.attempt("records", "the batches"):
        if run.files("deliveries") or run.files("withdrawals") or run.files("approvals"):
            _check_batches(store, result)


def check_database_records(run: Run, table: str, found: pa.Table, result: Verification) -> None:
    """Compare a run's records with the database's, in the columns that the database has."""
    names = [name for name in EVENT_TABLES[table].names if name in found.column_names]
    own, other = (
        Counter(zip(*side.select(names).to_pydict().values(), strict=True))
        for side in (run.table(table), found)
    )
    for rows, where in ((own - other, "stored, but not in"), (other - own, "not stored, but in")):
        if rows:
            result.add("database", table, f"rows that are {where} the database: {rows.total()}")


def _check_parts(run: Run, table: str, result: Verification) -> None:
    files = run.files(table)
    if set(run.folder.glob(f"{table}.*parquet")) - set(files):
        missing = run.part(table, len(files) + 1).name
        result.add("records", missing, "is missing, and so the later parts are not read")
    for file in files:
        rows = read_parquet(file)
        result.records += rows.num_rows
        if (seal := (rows.schema.metadata or {}).get(SEAL)) and seal.decode() != seal_of(rows):
            result.add("records", file.name, "was altered: its hash is not the stored one")


def _check_approvals(run: Run, result: Verification) -> None:
    approvals = records_of(run, Approval)
    contents = {n: RunContent(run, n) for n in {one.edition for one in approvals}}
    for approval in approvals:
        if contents[approval.edition].fingerprint(approval.product) != approval.sha256:
            subject = f"the approval of {approval.product} by {approval.approved_by}"
            result.add("records", subject, "was given for something else than the run holds")
    for revocation in records_of(run, Revocation):
        if revocation.approved_at and not any(map(revocation.takes_back, approvals)):
            subject = f"the revocation of {revocation.product} by {revocation.revoked_by}"
            result.add("records", subject, "names an approval that is not on record")


def _check_deliveries(run: Run, result: Verification) -> None:
    deliveries = records_of(run, Delivery)
    own = [one for one in deliveries if not one.sent_by_run]
    if taken_in := len(deliveries) - len(own):
        result.notes.append(f"{taken_in:,} deliveries were taken in from a target, unchecked.")
    if not own:
        return
    editions = defaultdict(set)
    for edition in range(1, run.edition + 1):
        for files in RunContent(run, edition).documents.values():
            for file in files:
                editions[_content(file)].add(edition)
    approvals, revocations = records_of(run, Approval), records_of(run, Revocation)
    for sent in with_approval_setting(own, run):
        subject = f"{sent.document} in batch {sent.batch} to {sent.target}"
        revoked = [
            r for r in revocations if r.product == sent.product and r.position < sent.position
        ]
        approved = {
            one.edition
            for one in approvals
            if one.product == sent.product
            and one.position <= sent.position
            and not any(revocation.takes_back(one) for revocation in revoked)
        }
        if not (holding := editions[_content(sent)]):
            result.add("records", subject, "is no file that the run made")
        elif (sent.needed_approval or revoked) and not approved & holding:
            result.add("records", subject, "was delivered without a standing approval")


def _content(file: OfFile) -> object:
    return file.file_key, file.version, file.sha256


def _check_batches(store: Store, result: Verification) -> None:
    """Look for gaps in each target's batch numbers, which a lost record would leave."""
    kinds: tuple[type[Sent], ...] = (Delivery, Notice)
    sent = [one for run in store.runs() for kind in kinds for one in records_of(run, kind)]
    for target, history in sorted(target_histories(sent, (), {}).items()):
        known = {number for number, _ in history.batches}
        own = Counter(number for number, _ in {(one.sequence, one.batch) for one in history.sent})
        for number in range(1, history.sequence + 1):
            subject = f"batch {number:06} to {target}"
            if number not in known:
                result.add("records", subject, "has no record, although a later one has")
            elif own[number] > 1:
                result.notes.append(f"There is more than one {subject}.")
