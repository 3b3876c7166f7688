import json
from datetime import date

import pytest

from engine.problems import InputError
from tasks.release.approval import approve_run
from tasks.release.withdrawal import Selection, order
from tests.data.delivery.stored import document, files_in

CASE, OTHER, SAVER = "pension-regular-30", "pension-regular-12", "saver-regular-30"


def withdraw(desk, *names, undo=False, **choices):
    return order(desk.store, Selection(names, **choices), "Compliance", "Wrong costs", undo)


def test_the_target_gets_a_notice_and_keeps_the_file(desk):
    desk.deliver(desk.run([document(), document(language="en"), document(SAVER)]))
    withdraw(desk, "pension", languages=["de"])
    assert desk.deliver().targets[0].withdrawn == 1
    name, files = f"pension/{CASE}-kid-de-v1.pdf", files_in(desk.folder)
    notice = json.loads(files[f"{name}.withdrawn.json"])
    assert (notice["file"], notice["reason"], notice["cause"]) == (name, "Wrong costs", "order")
    assert name in files
    assert desk.manifests()[-1]["event"] == "withdrawn"
    assert withdraw(desk, "pension", languages=["de"]) == []


def test_a_withdrawn_version_stays_away_from_every_target_until_it_changes(desk):
    desk.deliver(desk.run([document()]))
    withdraw(desk, "*-30")
    desk.deliver(
        desk.run([document()]), targets={name: {"folder": name} for name in ("dms", "new")}
    )
    assert not (desk.root / "new").exists()
    desk.deliver(desk.run([document(version=2)]))
    assert desk.told() == [("valid", CASE, 1), ("withdrawn", CASE, 1), ("valid", CASE, 2)]


def test_a_withdrawal_can_be_undone(desk):
    desk.deliver(desk.run([document()]))
    withdraw(desk, CASE)
    desk.deliver()
    withdraw(desk, CASE, undo=True)
    desk.deliver()
    assert [status for status, *_ in desk.told()] == ["valid", "withdrawn", "valid"]
    assert not list(desk.folder.rglob("*.withdrawn.json"))


def test_a_mistyped_name_withdraws_nothing(desk):
    run = desk.run([document(), document(SAVER)])
    desk.deliver(run)
    with pytest.raises(InputError, match="did you mean pension"):
        withdraw(desk, "saver", "pensoin")
    with pytest.raises(InputError, match="name a product or a case"):
        withdraw(desk)
    with pytest.raises(InputError, match="has this kind"):
        withdraw(desk, "saver", kinds=["generic"])
    assert run.rows("withdrawal_orders") == []


def test_closing_needs_approval_and_its_date_and_withdraws_once(desk):
    desk.deliver(desk.run([document(), document(SAVER)]))
    day = date(2024, 7, 1)
    closing = desk.run([document(SAVER)], closed=["pension"], kid_date=day)
    desk.deliver(approval=True, today=day)
    approve_run(desk.store, closing, "Compliance")
    desk.deliver(approval=True)
    assert len(desk.told()) == 2
    for _ in range(2):
        desk.deliver(approval=True, today=day)
    assert desk.told()[2:] == [("withdrawn", CASE, 1)]
    assert desk.manifests()[-1]["files"][0]["withdrawn_on"] == "2024-07-01"


def test_only_a_newer_run_opens_a_closed_product_again(desk):
    first = desk.run([document()])
    desk.deliver(first)
    unsent = desk.run([document(), document(OTHER)])
    closing = desk.run([], closed=["pension"])
    for run in (closing, first, unsent, None):
        desk.deliver(run)
    assert desk.told() == [("valid", CASE, 1), ("withdrawn", CASE, 1)]
    for run in (desk.run([document()]), closing, None):
        desk.deliver(run)
    assert desk.told()[2:] == [("valid", CASE, 1)]


@pytest.mark.parametrize(
    "lacking", [{"failed": [OTHER]}, {"held": [document(OTHER, 2)]}, {}, {"status": "partial"}]
)
def test_a_failed_held_or_dropped_case_is_never_withdrawn(desk, lacking):
    desk.deliver(desk.run([document(), document(OTHER)]))
    summary = desk.deliver(desk.run([document()], **lacking))
    desk.deliver()
    assert desk.told() == [("valid", OTHER, 1), ("valid", CASE, 1)]
    assert any("left in force" in note for note in summary.notes) == ("status" not in lacking)


def test_a_partial_run_speaks_only_for_the_products_that_it_chose(desk):
    desk.deliver(desk.run([document(), document(SAVER)]))
    partial = desk.run([document(SAVER, 2)], closed=["pension"], status="partial")
    assert list(approve_run(desk.store, partial, "Compliance").hashes) == ["saver"]
    desk.deliver(partial)
    assert desk.told()[2:] == [("valid", SAVER, 2)]
