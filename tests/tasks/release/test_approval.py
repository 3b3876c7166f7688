import shutil

import pytest

from data.results import database
from data.results.store import Store, utc_now
from engine.problems import InputError
from flows.texts.release import approval_lines
from tasks.release.approval import approve_run
from tests.data.delivery.stored import document, error, store_documents, store_run

DOCUMENTS = [document(), document("saver-regular-30")]


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path)


def test_the_record_holds_who_when_and_what(store):
    run, before = store_run(store, DOCUMENTS), utc_now()
    summary = approve_run(store, run, " Compliance ", ["saver"])
    sql = "SELECT product, approved_by, sha256, approved_at FROM approvals"
    [(*record, when)] = database.query(store, sql)[1]
    assert record == ["saver", "Compliance", summary.hashes["saver"]]
    assert before <= when <= utc_now()
    assert database.query(store, "SELECT product FROM approved.documents")[1] == [("saver",)]


def test_the_hash_follows_the_products_own_documents(store):
    run = store_run(store, DOCUMENTS)
    first = approve_run(store, run, "Compliance").hashes
    store_documents(store, run, [document(version=2), DOCUMENTS[1]])
    second = approve_run(store, run, "Compliance").hashes
    assert first["saver"] == second["saver"] and first["pension"] != second["pension"]
    assert [row["product"] for row in run.rows("approvals")] == ["pension", "saver", "pension"]


def test_an_error_blocks_its_product_and_one_of_the_run_blocks_all(store):
    run = store_run(store, DOCUMENTS, findings=[error("leak", "pension")])
    assert approval_lines(approve_run(store, run, "Compliance"))[1:-1] == [
        "  leak, pension: about leak"
    ]
    assert run.rows("approvals") == []
    assert not approve_run(store, run, "Compliance", ["saver"]).failed
    whole = store_run(store, DOCUMENTS, findings=[error("old_calibration")])
    assert approve_run(store, whole, "Compliance", ["saver"]).failed


def test_failed_cases_and_document_errors_block_but_warnings_do_not(store):
    warning = error("stale") | {"severity": "warning"}
    run = store_run(store, None, failed=["pension-regular-12"], findings=[warning])
    store_documents(store, run, [document()], findings=[error("pages", "pension")])
    errors = approve_run(store, run, "Compliance").errors
    assert [one.code for one in errors] == ["pages", "case_failed"]


def test_each_error_must_be_waived_and_the_waiver_is_kept(store):
    cases = ("pension-regular-12", "pension-regular-30")
    run = store_run(store, DOCUMENTS, findings=[error("leak", "pension", case) for case in cases])
    one = approve_run(store, run, "Compliance", None, [f"leak:{cases[0]}"], "Known")
    assert len(one.errors) == 1 and run.rows("waivers") == []
    assert not approve_run(store, run, "Compliance", None, ["leak"], "Known").failed
    waivers = [(row["case_id"], row["reason"], row["waived_by"]) for row in run.rows("waivers")]
    assert waivers == [(case, "Known", "Compliance") for case in cases]


def test_all_mistakes_in_a_request_are_named_at_once(store):
    run = store_run(store, DOCUMENTS, findings=[error("leak")])
    with pytest.raises(InputError) as caught:
        approve_run(store, run, " ", ["savr"], ["leek"], " ")
    for part in ("name of the person", "mean saver?", "mean leak?", "only with a reason"):
        assert part in str(caught.value)


@pytest.mark.parametrize("what", ["document", "table"])
def test_a_damaged_run_cannot_be_approved_even_with_a_waiver(store, what):
    run, other = store_run(store, DOCUMENTS), store_run(store, DOCUMENTS[:1])
    if what == "table":
        shutil.copy(other.part("cases", 1), run.part("cases", 1))
    else:
        (store.folder / run.rows("documents")[0]["path"]).write_bytes(b"edited")
    [block] = approve_run(store, run, "Compliance", None, ["all"], "Known").damage
    assert "has changed since the run made it" in block
