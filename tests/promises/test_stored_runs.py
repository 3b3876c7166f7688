"""An insurer upgrades with one run delivered, and one that waits for approval."""

import json

from openpyxl import load_workbook

from tests.promises.insurer import OWN_FOOTER, REVISION
from tests.promises.release import FIRST, run_ids, stored
from tests.workspaces import edit

REVISED = "de_classic-regular-12"
LATER_KINDS = {"past_performance", "monthly_scenarios"}


def files(folder):
    found = [path for path in folder.rglob("*") if path.is_file() and path.suffix != ".parquet"]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in found}


def documents(ask, run_id):
    columns = "case_id, kind, language, format, version, date, path, sha256"
    return ask(f"select {columns} from documents where run_id = '{run_id}' order by all")


def new_batch(before, after):
    """The manifest of the one delivery that came between, which left all else as it was."""
    assert before.items() <= after.items()
    (name,) = [n for n in after.keys() - before if n.startswith("manifests/") and n[-4:] == "json"]
    manifest = json.loads(after[name])
    listed = {one[key] for one in manifest["files"] for key in ("file", "metadata_file")}
    assert {n for n in after.keys() - before if not n.startswith("manifests/")} == listed
    return manifest


def test_the_history_can_be_queried(release, insurer, ask):
    first, second = run_ids(insurer)
    assert ask("select run_id from approved.runs") == [{"run_id": first}]
    assert ask("select run_id from latest.runs") == [{"run_id": second}]
    names = ["Responsible actuary"] if release is FIRST else ["Deputy", "Responsible actuary"]
    assert ask("select distinct approved_by from approvals order by all") == [
        {"approved_by": name} for name in names
    ]
    if release is not FIRST:
        assert ask("select distinct run_id from revocations") == [{"run_id": second}]
    assert ask("select distinct product, language, reason from withdrawals") == [
        {"product": "ch_unit_linked", "language": "en", "reason": "Not sold in English"}
    ]
    sent = {row["name"] for row in ask("select name from deliveries")}
    assert len(sent) == len(documents(ask, first))
    assert sent < files(insurer / "delivered").keys()


def test_what_was_delivered_or_withdrawn_is_not_sent_again(insurer, succeed, prefect_api):
    # The receiver has imported the files, and moved them away.
    (insurer / "delivered").rename(insurer / "imported")
    succeed("deliver")
    succeed("deliver approved")
    assert files(insurer / "delivered") == {}


def test_the_waiting_run_is_approved_and_only_its_revision_sent(insurer, succeed, prefect_api):
    before = files(insurer / "delivered")
    succeed(f"approve {run_ids(insurer)[1]} --by Actuary")
    sent = new_batch(before, files(insurer / "delivered"))["files"]
    assert {(one["case_id"], one["version"], one["replaces_version"]) for one in sent} == {
        (REVISED, 2, 1)
    }
    assert {one["format"] for one in sent} == {"html", "pdf", "fragment", "json"}
    then = json.loads(before[f"de_classic/{REVISED}-kid-en-v1.pdf.metadata.json"])
    now = json.loads((insurer / "delivered" / sent[0]["metadata_file"]).read_bytes())
    assert then.keys() <= now.keys()


def test_a_withdrawal_is_taken_back(insurer, succeed, prefect_api):
    (insurer / "delivered").rename(insurer / "imported")
    (insurer / "delivered").mkdir()
    succeed("withdraw ch_unit_linked --language en --undo --reason 'Sold again'")
    succeed("deliver")
    sent = new_batch({}, files(insurer / "delivered"))["files"]
    assert {(one["product"], one["language"], one["version"]) for one in sent} == {
        ("ch_unit_linked", "en", 1)
    }


def test_a_new_run_follows_on_with_the_next_versions(release, insurer, succeed, ask, prefect_api):
    """The changelog says that every document of these releases is made again."""
    old, before = run_ids(insurer), files(insurer / "output/documents")
    succeed("run")
    (new,) = set(run_ids(insurer)) - set(old)
    now, then = documents(ask, new), documents(ask, old[1])
    assert before.items() <= files(insurer / "output/documents").items()
    versions = {tuple(row.values())[:4]: row["version"] for row in now}
    for row in then:
        assert versions[tuple(row.values())[:4]] == row["version"] + 1
    kinds = {"section", "kid", "generic", "option", "offer"}
    assert {row["kind"] for row in then} == (kinds if release is FIRST else kinds | LATER_KINDS)

    same = succeed(f"compare {old[1]} {new} --json")
    cases = stored(insurer / "output/runs" / old[1], "cases")
    assert (same["unchanged"], same["changed"]) == (len(cases), [])
    (changed,) = succeed(f"compare {old[0]} {new} --json")["changed"]
    costs = changed["figures"]["total_costs"]
    assert changed["case_id"] == REVISED
    # Only the tariff's fixed charge differs, so it explains the whole change.
    assert [cause for cause, part in costs["parts"].items() if abs(part) > 1e-6] == ["product"]


def test_a_new_run_replaces_what_was_delivered(insurer, succeed, ask, prefect_api):
    old, before = run_ids(insurer), files(insurer / "delivered")
    file, approved, revised = REVISION
    edit(insurer / file, revised, approved)
    succeed("run")
    (new,) = set(run_ids(insurer)) - set(old)
    report = (insurer / "output/runs" / new / "report.html").read_text("utf-8")
    assert "The method has been corrected since run" in report
    succeed(f"approve {new} --by Actuary")
    sent = new_batch(before, files(insurer / "delivered"))["files"]
    assert {one["kind"] for one in sent} == {
        "section",
        "kid",
        "generic",
        "option",
        "offer",
    } | LATER_KINDS
    assert {one["replaces_version"] for one in sent if one["kind"] == "kid"} == {1}


def test_rendering_leaves_the_stored_documents_and_the_run_verifies(
    insurer, succeed, ask, prefect_api
):
    first, before = run_ids(insurer)[0], files(insurer / "output/documents")
    then = {tuple(row.values())[:4]: row["version"] for row in documents(ask, first)}
    succeed(f"render {first}")
    assert before.items() <= files(insurer / "output/documents").items()
    now = {tuple(row.values())[:4]: row for row in documents(ask, first)}
    assert all(now[key]["version"] > version for key, version in then.items())
    page = (insurer / "output" / now[REVISED, "kid", "en", "html"]["path"]).read_text("utf-8")
    assert OWN_FOOTER in page and "bears risk class" in page
    succeed(f"verify {first}")


def test_lost_documents_are_restored_from_the_target(insurer, succeed, ask, prefect_api):
    first = run_ids(insurer)[0]
    listed, before = documents(ask, first), files(insurer / "output/documents")
    for row in listed:
        (insurer / "output" / row["path"]).unlink()
    succeed("repair")
    assert documents(ask, first) == listed
    assert files(insurer / "output/documents") == before
    page = before[f"de_classic/{REVISED}.kid.en.v1.html"].decode()
    assert OWN_FOOTER in page and "bears risk class" in page


def test_a_stored_case_is_explained(insurer, succeed, ask):
    first = run_ids(insurer)[0]
    # It exits with 1 unless the workbook meets the stored figures.
    succeed(f"explain {REVISED} --run {first} --out case.xlsx")
    (moderate,) = ask(
        f"select value from approved.scenarios where case_id = '{REVISED}' "
        "and scenario = 'moderate' and year = 12"
    )
    cells = [cell for sheet in load_workbook("case.xlsx") for row in sheet.values for cell in row]
    assert any(first in str(cell) for cell in cells)
    assert any(isinstance(cell, float) and abs(cell - moderate["value"]) < 1e-6 for cell in cells)
