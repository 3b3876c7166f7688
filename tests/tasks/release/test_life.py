"""Each way in which a wrong document could go out, or stay live."""

import shutil
from contextlib import suppress
from datetime import date
from itertools import count

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from engine.problems import InputError
from tasks.audit.verification.outcome import Verification
from tasks.audit.verification.releases import check_releases
from tasks.release.pruning import prunable_runs
from tasks.release.revocation import revoke_run
from tasks.release.status import status_of
from tests.data.delivery.stored import DAY, Desk, document, files_in
from tests.tasks.release.office import PENSION, SAVER, Killed, Office, Receiver, kill_at, said

FEBRUARY, NOVEMBER, JANUARY = date(2026, 2, 1), date(2026, 11, 1), date(2027, 1, 1)
COPIES = count()


def last_entry(office):
    return office.manifests()[-1]["files"][-1]


def test_a_version_bears_the_date_of_the_run_that_releases_it(office):
    office.make(FEBRUARY)
    office.today = NOVEMBER
    office.publish()
    assert (last_entry(office)["valid_from"], last_entry(office)["version"]) == ("2026-11-01", 3)


@pytest.mark.parametrize("is_revoked_first", [True, False])
def test_a_version_does_not_go_out_under_the_date_of_a_revoked_run(office, is_revoked_first):
    early = office.approve(office.make(FEBRUARY))
    office.today = NOVEMBER
    late = office.make()
    steps = [(office.revoke, early), (office.approve, late)]
    for step, run in steps if is_revoked_first else reversed(steps):
        step(run)
    assert "the date of a run that was revoked" in office.post.deliver().problems[0]
    assert office.told()[2:] == []
    assert office.waiting() == ["not_delivered"]
    office.publish()
    assert (last_entry(office)["valid_from"], last_entry(office)["version"]) == ("2026-11-01", 3)


def test_a_version_never_replaces_one_of_a_later_date(office):
    office.today = NOVEMBER
    changed = office.make(FEBRUARY)
    office.contents[PENSION] = "first"
    back = office.make()
    office.approve(changed)
    office.post.deliver()
    office.approve(back)
    assert "a version of a later date" in office.post.deliver().problems[0]
    office.publish()
    assert (last_entry(office)["valid_from"], last_entry(office)["version"]) == ("2026-11-01", 3)


def test_a_withdrawal_covers_every_version_approved_before_it_and_no_later_one(office):
    waiting = office.approve(office.make())
    office.change()
    office.approve(office.make(JANUARY))
    office.withdraw("pension")
    office.revoke(waiting)
    office.approve(waiting)
    for office.today in (FEBRUARY, JANUARY):
        office.post.deliver()
    assert office.told()[2:] == [("withdrawn", PENSION, 1)]
    office.change()
    office.publish()
    assert office.told()[3:] == [("valid", PENSION, 4)]


def test_a_correction_made_before_the_withdrawal_goes_out_if_approved_after_it(office):
    correction = office.make()
    office.change()
    office.approve(office.make(JANUARY))
    office.withdraw("pension")
    office.approve(correction)
    office.post.deliver()
    assert office.told()[2:] == [("withdrawn", PENSION, 1), ("valid", PENSION, 2)]


def test_a_missing_target_is_a_failure_and_can_be_sent_everything_again(office):
    office.approve(office.make())
    away = office.folder.rename(office.root / "away")
    assert (summary := office.post.deliver()).failed and "--again dms" in said(summary)
    assert not office.folder.exists()
    away.rename(office.folder)
    office.withdraw("saver")
    assert not office.post.deliver().failed
    assert office.told()[2:] == [("withdrawn", SAVER, 1), ("valid", PENSION, 2)]
    shutil.rmtree(office.folder)
    assert "is missing" in office.post.deliver().notes[-1], "also with nothing to send"
    assert not office.post.deliver(again=["dms"]).failed
    assert office.told() == [("withdrawn", SAVER, 1), ("valid", PENSION, 2)]
    with pytest.raises(InputError, match="did you mean dms"):
        office.post.deliver(again=["dsm"])


def test_after_a_restore_unknown_batches_stop_the_delivery_until_they_are_taken_in(office):
    office.back_up()
    office.publish()
    office.withdraw("saver")
    office.post.deliver()
    office.restore()
    office.change()
    office.approve(office.make())
    before = files_in(office.folder)
    assert (summary := office.post.deliver()).failed
    assert "priipflow deliver --take-in" in said(summary)
    assert not office.post.take_in().failed
    assert "other content under the same version" in office.post.deliver().problems[0]
    assert files_in(office.folder) == before
    office.publish()
    assert office.told()[2:] == [
        *(("valid", PENSION, 2), ("withdrawn", SAVER, 1), ("valid", PENSION, 3))
    ]
    assert [manifest["batch"][:6] for manifest in office.manifests()][-2:] == ["000003", "000004"]


def post(office, **folders):
    targets = {name: {"folder": folder} for name, folder in folders.items()}
    return office.courier(approval=True, today=office.today, targets=targets)


def holds(office, folder):
    receiver = Receiver(shutil.copytree(office.root / folder, office.root / f"copy-{next(COPIES)}"))
    receiver.collect()
    return receiver.versions()


def test_a_batch_is_unknown_although_another_target_has_had_the_same(tmp_path, monkeypatch):
    office = Office(tmp_path, monkeypatch)
    office.approve(office.make())
    post(office, dms="dms", web="web").deliver()
    office.change()
    office.approve(office.make())
    post(office, dms="dms").deliver()
    office.back_up()
    post(office, dms="dms", web="web").deliver()
    office.restore()
    assert "web: took in 000002" in "".join(post(office, dms="dms", web="web").take_in().notes)
    office.withdraw("pension")
    assert not post(office, dms="dms", web="web").deliver().failed
    assert holds(office, "web") == holds(office, "dms") == {SAVER: 1}


@pytest.mark.parametrize("is_approval_lost", [False, True])
def test_a_withdrawal_after_a_restore_covers_what_is_taken_in_later(office, is_approval_lost):
    run = office.make()
    steps = [office.back_up, lambda: office.approve(run)]
    for step in steps if is_approval_lost else reversed(steps):
        step()
    office.post.deliver()
    office.restore()
    office.withdraw("pension")
    office.post.take_in()
    for _ in range(2):
        office.post.deliver()
        assert holds(office, "dms") == {SAVER: 1}
        office.approve(run)


def test_a_correction_that_followed_the_withdrawal_stays_live_after_a_restore(office, monkeypatch):
    correction = office.make()
    office.withdraw("pension")
    office.back_up()
    office.approve(correction)
    office.post.deliver()
    office.restore()
    office.post.take_in()
    office.post.deliver()
    assert holds(office, "dms") == {PENSION: 2, SAVER: 1}


def test_a_version_that_a_lost_run_replaced_goes_to_no_new_target(office):
    office.back_up()
    office.publish()
    office.restore()
    office.post.take_in()
    assert "that the backup lacks" in post(office, dms="dms", web="web").deliver().problems[0]
    assert holds(office, "web") == {SAVER: 1}
    office.approve(office.make())
    assert not post(office, dms="dms", web="web").deliver().failed
    assert holds(office, "web") == holds(office, "dms") == {PENSION: 3, SAVER: 1}


def test_a_correction_for_an_earlier_date_than_the_last_review_is_not_lost(office):
    office.today, changed = NOVEMBER, dict(office.contents)
    office.contents[PENSION] = "first"
    office.approve(office.make())
    office.contents = changed
    office.approve(office.make(FEBRUARY))
    assert "for 2026-11-01 or a later date" in office.post.deliver().problems[0]
    assert office.status().problems
    office.publish()
    assert holds(office, "dms") == {PENSION: 3, SAVER: 1} and not office.status().problems


def test_a_renamed_target_goes_on_where_it_was(office):
    office.withdraw("saver")
    run = office.approve(office.make())
    assert not post(office, web="dms").deliver().failed
    assert [manifest["batch"][:6] for manifest in office.manifests()] == [
        "000001",
        "000002",
        "000003",
    ]
    assert holds(office, "dms") == {PENSION: 2}
    live = [one for product in status_of(post(office, web="dms")).products for one in product.live]
    assert [(one.version, one.targets[0].target) for one in live] == [(2, "web")]
    check_releases(office.store, run, result := Verification(run.id))
    assert not result.differences


def test_a_renamed_target_that_began_to_count_anew_has_one_history(office, monkeypatch):
    with monkeypatch.context() as as_in_the_first_release:
        as_in_the_first_release.setattr("engine.publication.targets._renamed", lambda *_: [])
        post(office, web="dms").deliver()
        office.withdraw("saver")
        post(office, web="dms").deliver()
    live = [one for product in status_of(post(office, web="dms")).products for one in product.live]
    assert [(one.case_id, len(one.targets)) for one in live] == [(PENSION, 1)]


def test_a_target_that_moved_is_told_that_its_former_place_keeps_the_document(office):
    office.withdraw("saver")
    assert "dms hears of no withdrawal" in "".join(post(office, dms="new").deliver().notes)


def test_what_no_target_takes_does_not_wait(tmp_path):
    desk = Desk(tmp_path)
    desk.run([document(), document(kind="section", format="json")])
    desk.deliver(formats=["pdf"])
    assert not status_of(desk.courier(formats=["pdf"])).products[0].waiting


def test_a_run_that_waits_for_its_date_is_not_pruned(tmp_path):
    desk, ahead = Desk(tmp_path), date(date.today().year + 2, 1, 1)
    replaced, _, old, _ = (desk.run([document()], kid_date=day) for day in (ahead, ahead, DAY, DAY))
    assert prunable_runs(desk.store, 0) == [replaced, old]


def test_nothing_is_sent_twice_wherever_a_delivery_is_killed(office, monkeypatch):
    office.approve(office.make())
    office.back_up()
    for step in count():
        office.restore()
        shutil.rmtree(office.folder)
        office.folder.mkdir()
        arrived, is_killed = [], True
        with monkeypatch.context() as patch, suppress(Killed):
            kill_at(step, patch)
            is_killed = office.post.deliver().failed
        for _ in range(2):
            arrived += Receiver(office.folder).collect()
            for manifest in office.folder.glob("manifests/*") if arrived else ():
                manifest.unlink()
            assert not office.post.deliver().failed
        assert [entry["version"] for entry, _ in arrived] == [2]
        assert files_in(office.folder) == {}
        if not is_killed:
            break
    # Four files, each uploaded and renamed, and the record put, stored and cleared.
    assert step == 11


def test_a_revoked_run_is_not_delivered_until_it_is_approved_again(office):
    run = office.approve(office.make())
    assert "Nothing that rests on this approval alone is live." in office.revoke(run)
    assert "is revoked" in office.post.deliver(run.id).problems[0]
    assert len(office.told()) == 2 and office.store.approved() != run
    with pytest.raises(InputError, match="no approval that could be revoked"):
        office.revoke(run)
    office.approve(run)
    office.post.deliver()
    lines = office.revoke(run)
    assert f"  {PENSION} (kid, de), version 2, at dms" in lines
    assert lines[-1] == f"  priipflow withdraw {PENSION} --reason TEXT"
    assert office.waiting() == ["revoked_but_live"]


def test_decembers_correction_makes_january_stale_even_before_it_is_delivered(office):
    office.approve(office.make(JANUARY))
    assert office.waiting() == ["date"]
    office.today = NOVEMBER
    office.change()
    december = office.make()
    assert office.waiting() == ["approval", "date"]
    office.approve(december)
    assert office.waiting() == ["stale_run", "delivery"]
    assert office.waiting("saver") == ["date"]
    office.today = JANUARY
    assert "a newer run revised" in office.post.deliver().problems[0]
    assert len(office.told()) == 2


def test_status_gives_each_stage_and_an_unchanged_document_counts_as_reviewed(office):
    office.today = FEBRUARY
    office.publish()
    office.change()
    office.revoke(office.approve(office.make()))
    office.change()
    office.approve(office.make())
    for day in (JANUARY, NOVEMBER):
        office.change()
        office.make(day)
    office.approve(office.store.runs()[-2])
    pension, saver = office.status().products
    assert [(one.version, one.approved_by) for one in pension.live] == [(2, "Compliance")]
    stages = [one.stage for one in pension.others]
    assert stages == ["replaced", "revoked", "due", "approved", "made"]
    assert (saver.live[0].valid_from, saver.review_due) == (date(2026, 1, 1), date(2027, 2, 1))


@pytest.mark.parametrize(
    ("kinds", "counts"),
    [
        ({"dms": ["kid"], "web": ["monthly_scenarios"]}, "first"),
        ({"dms": ["kid"], "web": ["option"]}, "first"),
        ({"web": ["kid", "option"]}, "second"),
    ],
)
def test_what_one_target_got_does_not_hide_that_another_has_old_figures(tmp_path, kinds, counts):
    desk, runs = Desk(tmp_path), {}
    targets = {n: {"folder": n, "kinds": own, "formats": ["pdf"]} for n, own in kinds.items()}
    for version, (name, reached) in enumerate([("first", kinds), ("second", ["web"])], 1):
        made = ("kid", "option", "monthly_scenarios")
        runs[name] = desk.run([document(version=version, kind=kind) for kind in made])
        assert not desk.deliver(targets={one: targets[one] for one in reached}).failed
    life = desk.courier(targets=targets).life()
    assert life.published(NOVEMBER, {PENSION}) == {PENSION: runs[counts].id}


def test_monthly_scenarios_alone_do_not_publish_a_risk_class(tmp_path):
    desk = Desk(tmp_path)
    kinds = ["kid", "monthly_scenarios"]
    first = desk.run([document(kind=kind) for kind in kinds])
    desk.deliver(kinds=kinds)
    desk.run([document(version=2, kind=kinds[1])], held=[document(version=2)])
    assert desk.deliver(kinds=kinds).targets[0].delivered == 1
    assert desk.courier().life().published(NOVEMBER, {PENSION}) == {PENSION: first.id}


def test_a_damaged_document_is_told_to_be_repaired(office):
    run = office.approve(office.make())
    (office.store.folder / run.rows("documents")[0]["path"]).write_bytes(b"edited")
    [problem] = office.post.deliver().problems
    assert "priipflow repair" in problem and "priipflow deliver" not in problem


def rewrite(file, column, value):
    table = pq.read_table(file)
    place = table.schema.get_field_index(column)
    pq.write_table(table.set_column(place, column, pa.repeat(value, table.num_rows)), file)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda run: rewrite(run.part("approvals", 1), "approved_by", "Other"), "was altered"),
        (lambda run: rewrite(run.part("revocations", 1), "reason", "Other"), "was altered"),
        (lambda run: rewrite(run.part("documents", 1), "sri", "1"), "for something else"),
        (lambda run: rewrite(run.part("deliveries", 1), "sha256", "0"), "no file that the run"),
        (lambda run: run.part("approvals", 1).unlink(), "without a standing approval"),
        (lambda run: run.part("approvals", 1).unlink(), "an approval that is not on record"),
        (lambda run: run.part("deliveries", 1).unlink(), "has no record"),
    ],
)
def test_verify_covers_approvals_revocations_and_deliveries(office, damage, message):
    def messages():
        check_releases(office.store, run, result := Verification(run.id))
        return " ".join(difference.message for difference in result.differences)

    office.publish()
    office.revoke(run := office.store.runs()[0])
    assert messages() == ""
    damage(run)
    assert message in messages()


def test_a_run_is_revoked_also_where_approval_is_off(office):
    run = office.run([document(version=2, date=FEBRUARY)], kid_date=FEBRUARY)
    revoke_run(courier := office.courier(today=FEBRUARY), run, "Compliance", "Wrong")
    assert "is revoked" in courier.deliver(run.id).problems[0]
