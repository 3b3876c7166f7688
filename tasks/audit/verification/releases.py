"""Holds a run's approvals, revocations and deliveries against the run and each other."""

from collections import Counter, defaultdict

import pyarrow as pa

from data.delivery.approvals import RunContent
from data.delivery.ledger import release_settings
from data.results.release_schema import EVENT_TABLES
from data.results.store import SEAL, Row, Run, Store, read_parquet, seal_of
from engine.publication.records import DocumentKey, file_key
from tasks.audit.verification.outcome import Verification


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
    """In the columns that the database has, which an earlier release may have written."""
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
    approvals = run.rows("approvals")
    contents = {n: RunContent(run, n) for n in {row["edition"] for row in approvals}}
    for row in approvals:
        if contents[row["edition"]].fingerprint(row["product"]) != row["sha256"]:
            subject = f"the approval of {row['product']} by {row['approved_by']}"
            result.add("records", subject, "was given for something else than the run holds")
    given = {(row["product"], row["approved_at"]) for row in approvals}
    for row in run.rows("revocations"):
        if row["approved_at"] and (row["product"], row["approved_at"]) not in given:
            subject = f"the revocation of {row['product']} by {row['revoked_by']}"
            result.add("records", subject, "names an approval that is not on record")


def _check_deliveries(run: Run, result: Verification) -> None:
    rows = run.rows("deliveries")
    if taken_in := sum(bool(row["taken_in_at"]) for row in rows):
        result.notes.append(f"{taken_in:,} deliveries were taken in from a target, unchecked.")
    if not (rows := [row for row in rows if not row["taken_in_at"]]):
        return
    editions: dict[object, set[int]] = {}
    for edition in range(1, run.edition + 1):
        for files in RunContent(run, edition).documents.values():
            for file in files:
                editions.setdefault(_content(file), set()).add(edition)
    approvals, revocations = run.rows("approvals"), run.rows("revocations")
    # An earlier release did not record this with the delivery.
    by_settings = (
        None in {row["needed_approval"] for row in rows} and release_settings(run.inputs)[0]
    )
    for row in rows:
        subject = f"{DocumentKey.of(row)} in batch {row['batch']} to {row['target']}"
        time, product = row["delivered_at"], row["product"]
        revoked = {
            one["approved_at"]
            for one in revocations
            if one["product"] == product and one["revoked_at"] < time
        }
        approved = {
            one["edition"]
            for one in approvals
            if one["product"] == product
            and one["approved_at"] <= time
            and one["approved_at"] not in revoked
        }
        needed = by_settings if row["needed_approval"] is None else row["needed_approval"]
        if not (holding := editions.get(_content(row))):
            result.add("records", subject, "is no file that the run made")
        elif (needed or revoked) and not approved & holding:
            result.add("records", subject, "was delivered without a standing approval")


def _content(row: Row) -> object:
    return file_key(row), row["version"], row["sha256"]


def _check_batches(store: Store, result: Verification) -> None:
    """Each target's batches are numbered through all runs, so a lost record leaves a gap."""
    batches: dict[str, dict[int, set[str]]] = {}
    locations, at_location = defaultdict(set), set()
    for table in ("deliveries", "withdrawals"):
        for one in store.runs():
            rows = one.table(table, columns=["target", "location", "sequence", "batch"]).to_pydict()
            for target, location, sequence, batch in set(zip(*rows.values(), strict=True)):
                batches.setdefault(target, {}).setdefault(sequence, set()).add(batch)
                locations[target].add(location)
                at_location.add((location, sequence))
    for target, numbered in sorted(batches.items()):
        for number in range(1, max(numbered) + 1):
            subject = f"batch {number:06} to {target}"
            # A target that was renamed has its earlier batches under the former name.
            if not any((location, number) in at_location for location in locations[target]):
                result.add("records", subject, "has no record, although a later one has")
            elif len(numbered.get(number, ())) > 1:
                result.notes.append(f"There is more than one {subject}.")
