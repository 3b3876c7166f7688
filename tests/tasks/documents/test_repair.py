"""Damaged documents and registers. What is expected is each file as it was before the damage."""

import json
import shutil
from dataclasses import replace
from datetime import date

import pytest

from data.results.records import manufacturer_record
from data.results.store import Store
from engine.problems import InputError
from tasks.release.approval import approve_run
from tests.data.delivery.stored import Desk, files_in
from tests.producing import produce
from tests.tasks.release.office import without_reports  # noqa: F401
from tests.workspaces import CLASSIC, append, edit, one_product


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    root = one_product(tmp_path_factory.mktemp("repair") / "w", CLASSIC)
    edit(root / "priipflow.toml", '["en"]', '["de", "en"]')
    append(root / "priipflow.toml", '[delivery.targets.dms]\nfolder = "dms"\ndrafts = true')
    produce(root, root / "output", documents=True)
    return root


@pytest.fixture
def root(made, tmp_path):
    return shutil.copytree(made, tmp_path / "w")


def truncate(file):
    file.write_bytes(file.read_bytes()[:100])


def test_truncated_documents_are_made_again_although_the_wording_has_changed(cli, root):
    store = Store(root / "output")
    run, before = store.run("latest"), files_in(store.folder / "documents")
    for file in (store.folder / "documents/p").glob("*.en.*"):
        truncate(file)
    (root / "wording").mkdir()
    (root / "wording/en.toml").write_text('heading_scenarios = "Outcomes"', encoding="utf-8")
    assert "`priipflow repair`" in approve_run(store, run, "Compliance").damage[0]
    code, said, _ = cli("repair", "-w", root)
    assert code == 0 and "was made again" in said
    assert files_in(store.folder / "documents") == before
    assert "Nothing is damaged" in cli("repair", "-w", root)[1]


def test_a_truncated_file_of_versions_is_made_again_and_no_version_changes(cli, root):
    first = Store(root / "output").run("latest")
    truncate(next((root / "output/documents/versions/p").iterdir()))
    with pytest.raises(InputError, match="`priipflow repair` makes it again"):
        produce(root, root / "output", documents=True)
    assert cli("repair", "-w", root)[0] == 0
    again = produce(root, root / "output", documents=True)
    for table in ("documents", "document_findings"):
        assert again.table(table).drop_columns("run_id") == first.table(table).drop_columns(
            "run_id"
        )


def test_what_no_longer_comes_out_the_same_is_fetched_or_left_to_a_new_run(cli, root, monkeypatch):
    desk = Desk(root)
    run = desk.store.run("latest")
    desk.deliver(today=date.max, drafts=True, languages="de")
    pages = {row["language"]: row for row in run.rows("documents") if row["format"] == "html"}
    for row in pages.values():
        truncate(desk.store.folder / row["path"])
    # As after an upgrade, the run's documents now print otherwise.
    monkeypatch.setattr("tasks.documents.repair.manufacturer_record", another_manufacturer)
    code, said, message = cli("repair", "-w", root)
    assert code == 1 and f"{pages['de']['path']} was fetched from a target" in said
    assert f"{pages['en']['path']} cannot be restored" in message and "make a new run" in message
    assert not (desk.store.folder / pages["en"]["path"]).exists()
    assert not approve_run(desk.store, produce(root, root / "output", documents=True), "C").damage


def test_the_documents_of_a_dropped_language_are_no_longer_maintained(cli, root):
    assert not Desk(root).deliver(today=date.max, drafts=True).failed
    edit(root / "priipflow.toml", '["de", "en"]', '["en"]')
    [product] = json.loads(cli("status", "--json", "-w", root)[1])["products"]
    assert {(one["language"], one["maintained"]) for one in product["live"]} == {
        ("de", False),
        ("en", True),
    }
    [what] = [one["what"] for one in product["waiting"] if one["code"] == "not_maintained"]
    assert "no longer maintained" in what and ", de)" in what and ", en)" not in what


def another_manufacturer(run):
    return replace(manufacturer_record(run), name="Another AG")
