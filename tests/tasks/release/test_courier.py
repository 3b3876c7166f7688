"""What is sent to a folder, when, and what is left."""

import csv
import hashlib
import json
import shutil
from datetime import date

import pytest

from data.delivery.remote import Remote
from data.results import database
from data.results.store import Store
from engine.problems import InputError
from tasks.release.approval import approve_run
from tests.data.delivery.stored import (
    DAY,
    ISIN,
    content_of,
    document,
    files_in,
    stamps_in,
    store_documents,
)
from tests.tasks.release.office import said

CASE, OTHER = "pension-regular-30", "pension-regular-12"
DECEMBER, JANUARY = date(2024, 12, 1), date(2025, 1, 1)


def test_metadata_and_both_manifests_describe_the_file(desk):
    desk.deliver(desk.run([document(f"{CASE}-world")]))
    desk.run([document(f"{CASE}-world", 2)])
    third = document(f"{CASE}-world", 3, date=DECEMBER)
    run = desk.run([third], kid_date=DECEMBER)
    desk.deliver(run, today=DECEMBER)

    name = f"pension/{CASE}-world-kid-de-v3.pdf"
    expected = {
        "status": "valid",
        "file": name,
        "metadata_file": f"{name}.metadata.json",
        "manufacturer": "Beispiel Leben AG",
        "product": "pension",
        "identifier": "T-1",
        "product_name": "Rente Plus",
        "case_id": f"{CASE}-world",
        "premium": "regular",
        "term": 30,
        "option": "world",
        "option_name": "Rente Plus",
        "isin": ISIN,
        "kind": "kid",
        "language": "de",
        "format": "pdf",
        "title": "Basisinformationsblatt",
        "version": 3,
        "replaces_version": 1,
        "valid_from": "2024-12-01",
        "sri": "3",
        "draft": False,
        "sha256": hashlib.sha256(content_of(third)).hexdigest(),
    }
    files, manifest = files_in(desk.folder), desk.manifests()[-1]
    assert files[name] == content_of(third)
    assert json.loads(files[f"{name}.metadata.json"]) == {"schema": 1} | expected
    assert (manifest["run_id"], manifest["files"]) == (run.id, [expected])
    table = files[f"manifests/{manifest['batch']}.csv"].decode("utf-8-sig").splitlines()
    as_text = {key: str(value) for key, value in expected.items()} | {"draft": "false"}
    assert list(csv.DictReader(table)) == [as_text]
    sql = "SELECT version, replaces FROM deliveries ORDER BY sequence"
    assert database.query(desk.store, sql)[1] == [(1, None), (3, 1)]


def test_the_json_manifest_is_written_last(desk, monkeypatch):
    written, write = [], Remote.write
    monkeypatch.setattr(Remote, "write", lambda *call: (written.append(call[1]), write(*call)))
    desk.deliver(desk.run([document(), document(OTHER)]))
    assert len(written) == 6
    assert written[-1] == f"manifests/{desk.manifests()[0]['batch']}.json"


def test_a_file_that_arrived_but_was_not_renamed_is_not_sent_again(desk, monkeypatch):
    run, uploaded, upload = desk.run([document()]), [], Remote._upload
    monkeypatch.setattr(Remote, "_upload", lambda *call: (uploaded.append(call[1]), upload(*call)))
    with monkeypatch.context() as cut_off:
        cut_off.setattr(Remote, "_rename", lambda *call: 1 / 0)
        assert desk.deliver(run).failed
    assert not desk.deliver(run).failed
    assert len(uploaded) == len(set(uploaded)) == len(files_in(desk.folder)) == 4


def test_delivering_again_changes_nothing_even_where_the_target_took_the_files(desk):
    run = desk.run([document()])
    desk.deliver(run)
    shutil.rmtree(desk.folder / "pension")
    before = stamps_in(desk.root)
    assert "1 file already there" in said(desk.deliver(run))
    assert not desk.deliver().failed
    after = stamps_in(desk.root)
    assert {path.suffix for path in after if after[path] != before.get(path)} <= {".lock"}


def test_only_what_changed_is_sent_also_from_a_moved_output_folder(desk):
    desk.deliver(desk.run([document(), document(OTHER)]))
    desk.store = Store(desk.store.folder.rename(desk.root / "moved"))
    desk.deliver(desk.run([document(), document(OTHER, 2)]))
    assert desk.told()[2:] == [("valid", OTHER, 2)]


def test_a_target_takes_only_its_kinds_formats_and_languages(desk):
    changes = ({}, {"kind": "offer"}, {"format": "html"}, {"language": "en"})
    run = desk.run([document(**change) for change in changes])
    desk.deliver(run, kinds="kid", formats=["pdf"], languages="de")
    assert [entry["file"] for entry in desk.manifests()[0]["files"]] == [
        f"pension/{CASE}-kid-de-v1.pdf"
    ]
    assert desk.deliver(run).targets[0].delivered == 3


def test_drafts_go_only_where_they_are_taken(desk):
    targets = {"dms": {"folder": "dms"}, "review": {"folder": "review", "drafts": True}}
    summary = desk.deliver(desk.run([document(draft=True)]), targets=targets)
    assert [one.delivered for one in summary.targets] == [0, 1]
    assert "dms: 1 document" in said(summary) and "drafts = true" in said(summary)
    assert not desk.folder.exists()


def test_a_target_that_moves_gets_everything(desk):
    run = desk.run([document()])
    desk.deliver(run, folder="trial")
    desk.deliver(run)
    assert desk.told() == [("valid", CASE, 1)]


def test_a_failing_target_does_not_stop_the_others(desk):
    run = desk.run([document()])
    (desk.root / "file").write_bytes(b"")
    summary = desk.deliver(run, targets={"bad": {"folder": "file"}, "dms": {"folder": "dms"}})
    assert summary.problems[0].startswith("bad failed")
    assert desk.told() == [("valid", CASE, 1)]


def test_a_foreign_file_is_never_overwritten(desk):
    desk.folder.mkdir(parents=True)
    (desk.folder / f"{CASE}.pdf").write_bytes(b"the archive's own")
    summary = desk.deliver(desk.run([document()]), file_names="{case_id}")
    assert "is there already" in summary.problems[0]
    assert files_in(desk.folder) == {f"{CASE}.pdf": b"the archive's own"}


def test_a_damaged_document_stops_the_batch_before_it_starts(desk):
    run = desk.run([document(OTHER), document()])
    (desk.store.folder / run.rows("documents")[1]["path"]).write_bytes(b"edited")
    assert "has changed since the run made it" in desk.deliver(run).problems[0]
    assert not desk.folder.exists()


def test_names_that_collide_are_refused_also_across_deliveries(desk):
    desk.deliver(desk.run([document()]), file_names="{product}")
    with pytest.raises(InputError, match=r"targets\.dms\.file_names.*both be called pension\.pdf"):
        desk.deliver(desk.run([document(OTHER)]), file_names="{product}")


@pytest.mark.parametrize(
    "name", ["<script>", '#read("x")', "{{ 7*7 }}", "=1+1", "../x", "Société Générale Ž €"]
)
def test_a_name_stays_text_and_inside_the_target(desk, name):
    run = desk.run([document(f"{CASE}-world")], name=name)
    desk.deliver(run, file_names="{product_name}/{option_name}")
    assert {path.name for path in desk.root.parent.glob("*/*")} == {"dms", "output"}
    [manifest] = desk.manifests()
    [entry] = manifest["files"]
    assert entry["product_name"] == entry["option_name"] == name
    assert entry["file"] in files_in(desk.folder)
    table = (desk.folder / "manifests" / f"{manifest['batch']}.csv").read_text("utf-8-sig")
    [row] = csv.DictReader(table.splitlines())
    assert (row["file"], row["product_name"]) == (entry["file"], name.replace("=", "'="))


def test_an_approved_run_waits_for_its_kid_date(desk):
    run = desk.run([document(date=JANUARY)], kid_date=JANUARY)
    approve_run(desk.store, run, "Compliance")
    for asked in (run, None):
        waiting = desk.deliver(asked, approval=True, today=date(2024, 12, 31))
        assert "waits for its KID date, 2025-01-01" in said(waiting) and not waiting.failed
    assert desk.told() == []
    desk.deliver(approval=True, today=JANUARY)
    assert desk.told() == [("valid", CASE, 1)]


def test_only_approved_products_are_sent_each_from_its_own_run(desk):
    first = desk.run([document(), document("saver-regular-30")])
    second = desk.run([document(version=2), document("saver-regular-30", 2)])
    assert "awaits approval" in desk.deliver(first, approval=True).problems[0]
    approve_run(desk.store, first, "Compliance")
    approve_run(desk.store, second, "Compliance", ["saver"])
    summary = desk.deliver(approval=True)
    assert f"{second.id} awaits approval for pension" in said(summary) and not summary.failed
    assert desk.told() == [("valid", CASE, 1), ("valid", "saver-regular-30", 2)]


def test_documents_rendered_after_the_approval_need_a_new_one(desk):
    run = desk.run([document(), document("saver-regular-30")])
    approve_run(desk.store, run, "Compliance")
    store_documents(desk.store, run, [document(version=2), document("saver-regular-30")])
    assert "changed since its approval" in desk.deliver(run, approval=True).problems[0]
    assert desk.told() == [("valid", "saver-regular-30", 1)]
    approve_run(desk.store, run, "Compliance")
    assert not desk.deliver(run, approval=True).failed
    assert desk.told()[-1] == ("valid", CASE, 2)


def test_figures_changed_after_the_approval_stop_the_delivery(desk):
    run, other = desk.run([document()]), desk.run([document(OTHER)])
    approve_run(desk.store, run, "Compliance")
    shutil.copy(other.part("cases", 1), run.part("cases", 1))
    assert "changed since its approval" in desk.deliver(run, approval=True).problems[0]
    assert desk.told() == []


@pytest.mark.parametrize("rendered_again", [False, True])
def test_an_older_run_never_replaces_a_newer_one(desk, rendered_again):
    older, newer = desk.run([document()]), desk.run([document(version=2)])
    desk.deliver(newer)
    if rendered_again:
        store_documents(desk.store, older, [document(version=3)])
    assert "has a newer version" in desk.deliver(older).problems[0]
    assert not desk.deliver().failed
    assert desk.told() == [("valid", CASE, 2)]


def test_nor_does_it_replace_a_version_that_a_newer_run_kept(desk):
    desk.deliver(desk.run([document()]))
    abandoned = desk.run([document(version=2)])
    desk.deliver(desk.run([document()]))
    assert desk.deliver(abandoned).failed
    assert desk.told() == [("valid", CASE, 1)]


def test_runs_may_be_delivered_one_after_the_other(desk):
    for run in [desk.run([document(version=version)]) for version in (1, 2, 3)]:
        assert not desk.deliver(run).failed
    assert [version for *_, version in desk.told()] == [1, 2, 3]


def test_a_newer_run_may_return_to_an_earlier_version_and_says_so(desk):
    desk.deliver(desk.run([document(version=2)]))
    assert "returns to an earlier version" in said(desk.deliver(desk.run([document()])))
    assert desk.manifests()[-1]["files"][0]["replaces_version"] == 2


def test_a_backdated_run_does_not_replace_what_is_in_force(desk):
    desk.deliver(desk.run([document()]))
    past = date(2020, 1, 1)
    assert desk.deliver(desk.run([document(version=2, date=past)], kid_date=past)).failed
    assert not desk.deliver().failed
    assert desk.told() == [("valid", CASE, 1)]


def test_january_goes_out_except_what_december_revised_or_dropped(desk):
    cases = (CASE, OTHER, "pension-regular-40")
    desk.deliver(desk.run([document(case) for case in cases]))
    desk.run([document(case, 2, date=JANUARY) for case in cases], kid_date=JANUARY)
    desk.run([document(), document(OTHER, 3, date=DECEMBER)], kid_date=DECEMBER)
    desk.deliver(today=DECEMBER)
    assert "Run again for 2025-01-01" in said(desk.deliver(today=DECEMBER))
    [problem] = desk.deliver(today=JANUARY).problems
    assert OTHER in problem and "although due since 2025-01-01" in problem
    assert desk.told()[3:] == [("valid", OTHER, 3), ("valid", CASE, 2)]


def test_older_runs_fill_no_gaps_but_a_partial_run_adds_to_the_whole(desk):
    desk.run([document(), document(OTHER), document("gone-regular-30")])
    desk.run([document(version=2), document("pension-regular-40")], failed=[OTHER])
    desk.run([document(version=3)], status="partial")
    desk.run(None, failed=[OTHER])
    desk.deliver()
    assert desk.told() == [("valid", "pension-regular-40", 1), ("valid", CASE, 3)]


def test_a_document_waits_for_its_own_date_too(desk):
    summary = desk.deliver(desk.run([document(date=JANUARY)], kid_date=DAY))
    assert "from 2025-01-01" in said(summary)
    assert desk.told() == []


def test_a_run_made_ahead_and_rendered_again_does_not_replace_a_later_correction(desk):
    desk.run([document()])
    ahead = desk.run([document()], kid_date=JANUARY)
    desk.run([document(version=2)])
    assert not desk.courier().deliver(None).failed
    delivered = files_in(desk.folder)
    store_documents(desk.store, ahead, [document(version=3, date=JANUARY)])
    assert desk.courier(today=JANUARY).deliver(None).failed
    assert files_in(desk.folder) == delivered
