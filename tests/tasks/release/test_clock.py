"""A clock that is set back changes nothing. Each expected value is the one with a true clock."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta

import pyarrow.parquet as pq
import pytest

from data.results.release_schema import EVENT_TABLES
from tasks.audit.verification.outcome import Verification
from tasks.audit.verification.releases import check_releases
from tasks.release.pruning import delete_runs
from tasks.release.withdrawal import Selection, order
from tests.tasks.release.office import PENSION, SAVER, Killed, kill_at

YEAR = timedelta(days=365)


def differences(office):
    result = Verification("")
    for run in office.store.runs():
        check_releases(office.store, run, result)
    return [one.message for one in result.differences]


def without_positions(office):
    """Make the stored tables what they were before runs and records had positions."""
    for file in (office.store.folder / "runs").rglob("*.parquet"):
        table = pq.read_table(file)
        if "position" in table.column_names:
            pq.write_table(table.drop_columns("position").replace_schema_metadata(), file)
    (office.store.folder / ".position").unlink()


@pytest.fixture(params=["with positions", "upgraded"])
def office(request, office, monkeypatch):
    if request.param == "upgraded":
        # An approval's hash covers the run's table, which loses a column here.
        monkeypatch.setattr("data.delivery.content.RunContent.fingerprint", lambda *_: "any")
        shutil.rmtree(office.store.folder)
        shutil.rmtree(office.folder)
        office.contents[PENSION] = "first"
        office.publish()
        office.change()
        without_positions(office)
    return office


def test_a_withdrawal_holds(office):
    office.approve(office.make())
    office.clock -= YEAR
    office.withdraw("pension")
    office.post.deliver()
    assert office.told()[2:] == [("withdrawn", PENSION, 1)]


def test_a_correction_and_an_undoing_follow_their_withdrawal(office):
    office.withdraw("pension", "saver")
    office.post.deliver()
    office.clock -= YEAR
    order(office.store, Selection(["saver"]), "Compliance", "It was right", undo=True)
    office.publish()
    assert office.told()[4:] == [("valid", PENSION, 2), ("valid", SAVER, 1)]


def test_the_run_that_was_made_last_is_the_latest(office):
    [first] = office.store.runs()
    office.clock -= YEAR
    second = office.publish()
    assert second.id < first.id and office.store.runs() == [first, second]
    assert office.store.run("latest") == office.store.run("approved") == second
    assert office.told()[2:] == [("valid", PENSION, 2)]


def test_a_revocation_holds_and_spares_a_later_approval_with_the_same_time(office):
    run, then = office.make(), office.clock
    office.approve(run)
    office.clock -= YEAR
    office.revoke(run)
    assert "is revoked" in office.post.deliver(run.id).problems[0]
    office.clock = then
    office.approve(run)
    assert office.store.approved() == run and not office.post.deliver(run.id).failed


def test_verify_finds_each_delivery_between_its_approval_and_its_revocation(office):
    run = office.approve(office.make())
    office.clock -= YEAR
    office.post.deliver()
    office.clock -= YEAR
    office.revoke(run)
    assert differences(office) == []


def test_a_batch_that_was_cut_off_keeps_its_place_before_a_revocation(office, monkeypatch):
    run = office.approve(office.make())
    with monkeypatch.context() as patch, pytest.raises(Killed):
        # Eight steps write the four files, and one puts the records into the outbox.
        kill_at(9, patch)
        office.post.deliver()
    office.revoke(run)
    assert "cut off after it arrived" in office.post.deliver().notes[0]
    assert differences(office) == []


def test_a_lost_run_is_newer_than_the_backup(office):
    office.publish()
    office.back_up()
    office.clock -= YEAR
    office.change()
    office.publish()
    office.restore()
    office.post.take_in()
    office.post.deliver()
    assert office.told()[2:] == [("valid", PENSION, 2), ("valid", PENSION, 3)]


def test_records_without_positions_take_their_place_after_those_with_one(office):
    """As when an earlier release works on the folder again."""
    run = office.approve(office.make(date(2026, 1, 1)))
    office.withdraw("pension")
    file = run.part("withdrawal_orders", 1)
    pq.write_table(pq.read_table(file).drop_columns("position").replace_schema_metadata(), file)
    office.post.deliver()
    office.clock -= YEAR
    office.change()
    office.publish()
    assert office.told()[2:] == [("withdrawn", PENSION, 1), ("valid", PENSION, 3)]


def test_no_position_is_given_twice(office):
    store = office.store
    pruned = office.make()
    highest = pruned.position
    delete_runs(store, [pruned])
    with ThreadPoolExecutor(4) as pool:
        taken = set(pool.map(lambda _: store.take_position(), range(8)))
    assert len(taken) == 8 and min(taken) > highest
    run = office.publish()
    (store.folder / ".position").write_text("1")
    stored = [row["position"] for table in EVENT_TABLES for row in run.rows(table)]
    assert store.take_position() > max(stored) > run.position > max(taken)
