"""Records without positions keep the meaning that the releases' code gave them by their times."""

from datetime import datetime

import pyarrow as pa

from data.results.release_schema import EVENT_TABLES
from data.results.store import write_parquet
from tasks.release.ledger import read_life
from tests.data.delivery.stored import DAY, Desk, document

APPROVED, ORDERED, TAKEN_IN = (datetime(2024, month, 1) for month in (2, 4, 6))


def store_as_released(run, table, *rows):
    schema = EVENT_TABLES[table]
    written = pa.Table.from_pylist([row | {"run_id": run.id} for row in rows], schema)
    write_parquet(run.part(table, 1), written.drop_columns("position"))


def test_a_revocation_holds_although_its_time_is_before_its_approvals(tmp_path):
    run = Desk(tmp_path).run([document()])
    approval = {"product": "pension", "edition": 1, "approved_at": APPROVED}
    store_as_released(run, "approvals", approval)
    store_as_released(run, "revocations", approval | {"revoked_at": datetime(2020, 1, 1)})
    life = read_life([run], needs_approval=True)
    assert life.is_revoked(life.runs[run.id], "pension")


def test_a_lost_runs_delivery_counts_from_the_start_of_that_run(tmp_path):
    run = Desk(tmp_path).run([document()])
    order = {"action": "withdraw", "reason": "Wrong", "ordered_at": ORDERED}
    store_as_released(run, "withdrawal_orders", document() | order)
    about = {"target": "dms", "location": "dms", "valid_from": DAY, "taken_in_at": TAKEN_IN}
    lost = [
        document(version=version) | about | {"sequence": version, "sent_by_run": sender}
        for version, sender in ((2, "20240301-080000-aaaa"), (3, "20240501-080000-bbbb"))
    ]
    store_as_released(run, "deliveries", *lost)
    life = read_life([run], needs_approval=True)
    assert {key[1]: bool(life.order_against(key)) for key in life.deliveries} == {2: True, 3: False}
