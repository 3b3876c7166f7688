"""What an approver learns from the report. Each expected text is the one that the test plants."""

import json
import re
import shutil
from base64 import b64encode
from types import SimpleNamespace

import pytest

from data.results.store import Store
from data.review import document_changes
from data.review.edition import Edition
from tasks.production.edits import edits_between
from tasks.production.running import RenderRequest, RunRequest, produce_run, render_run
from tasks.release.approval import ApprovalRequest, approve
from tasks.release.revocation import RevocationRequest, revoke
from tasks.release.withdrawal import Selection, WithdrawalRequest, withdraw
from tests.producing import produce
from tests.tasks.production.test_writing import sheets, titles
from tests.workspaces import append, edit, small_workspace

LOGO = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 3">'
    '<path d="M0 0h9v3H0" fill="{}"/></svg>'
)
OLD_LOGO, NEW_LOGO = LOGO.format("navy"), LOGO.format("crimson")
LINKED = "products/de_unit_linked.toml"


def approved_workspace(root):
    small_workspace(root)
    append(root / "priipflow.toml", "pdf = false")
    edit(root / "priipflow.toml", "[manufacturer]\n", '[manufacturer]\nlogo = "logo.svg"\n')
    (root / "templates").mkdir()
    (root / "templates/logo.svg").write_text(OLD_LOGO, "utf-8")
    # Five more funds are alike in all but their names.
    [row] = re.findall("^world,.*?(,.*)", (root / "funds/funds.csv").read_text("utf-8"), re.M)
    append(
        root / "funds/funds.csv", "\n".join(f"twin{n},Zwilling {n.upper()}{row}" for n in "abcde")
    )
    edit(root / LINKED, '"world", ', '"world", "twina", "twinb", "twinc", "twind", "twine", ')
    run = produce(root, root / "output", documents=True)
    approve(ApprovalRequest(workspace=root, run=run.id, by="Anna", deliver=False))
    return run


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    root = tmp_path_factory.mktemp("planted") / "w"
    before = approved_workspace(root)
    edit(root / "products/de_classic.toml", "acquisition = 0.025", "acquisition = 0.035")
    edit(root / "priipflow.toml", "Write to us.", "Write to <i>our</i> ombudsman.")
    edit(root / "funds/funds.csv", "Welt,0.16,0,,,0.002", "Welt,0.16,0,,,0.07")
    edit(root / LINKED, ', "bonds"]', "]")
    (root / "templates/logo.svg").write_text(NEW_LOGO, "utf-8")
    after = produce(root, root / "output", documents=True)
    report = SimpleNamespace(path=after.folder / "report.html")
    return SimpleNamespace(root=root, before=before, after=after, report=report)


@pytest.fixture
def copy(planted, tmp_path):
    return shutil.copytree(planted.root, tmp_path / "w")


@pytest.mark.browser
def test_the_report_alone_reveals_five_planted_changes(planted, page):
    page.goto(planted.report.path.as_uri())

    def marks(table, *words):
        page.locator(f"#{table}").get_by_label("Search").fill(" ".join(words))
        row = page.locator(f"#{table} tbody tr")
        assert row.count() == 1
        return [row.locator(tag).all_text_contents() for tag in ("del", "ins")]

    assert marks("inputs", "Beispiel Klassik", "costs.acquisition") == [["0.025"], ["0.035"]]
    assert marks("inputs", "Aktien Welt", "management_cost") == [["0.002"], ["0.07"]]
    assert marks("inputs", "Fondsrente", "Dropped: Beispiel Renten")[0]
    pictures = page.locator(".picture img").evaluate_all("all => all.map(one => one.src)")
    assert [one.partition(",")[2] for one in pictures] == [
        b64encode(logo.encode()).decode() for logo in (OLD_LOGO, NEW_LOGO)
    ]
    marks("documents", "no longer made", "Fondsrente")
    assert marks("documents", "ombudsman") == [["us."], ["<i>our</i> ombudsman."]]

    page.locator("#documents tbody a").first.click()
    assert "Write to <i>our</i> ombudsman." in page.inner_text("body")
    page.go_back()
    assert page.locator("#documents").get_by_label("Search").input_value() == "ombudsman"
    page.locator("#documents").get_by_role("link", name="open").click()
    assert "Write to us." in page.inner_text("body")
    page.go_back()
    marks("cases", "Fondsrente", "Zwilling C", "draft, not approved")
    page.locator("#cases tbody a").click()
    assert "Zwilling C" in page.inner_text("body")


def test_compare_gives_each_change_once_and_names_key_and_fund(planted, cli):
    code, out, _ = cli("compare", "approved", "latest", "--json", "-w", planted.root)
    content = json.loads(out)
    assert code == 0
    assert {(one["file"], one["key"], one["after"]) for one in content["inputs"]} == {
        ("products/de_classic.toml", "costs.acquisition", "0.035"),
        ("priipflow.toml", "manufacturer.texts.en.complaints", "Write to <i>our</i> ombudsman."),
        ("funds/funds.csv", "management_cost", "0.07"),
        (LINKED, "options", "world · twina · twinb · twinc · twind · twine · balanced"),
        ("templates/logo.svg", "", None),
    }
    pages = [r["path"] for r in planted.after.rows("documents") if r["format"] == "html"]
    having = sum("ombudsman" in (planted.root / "output" / p).read_text("utf-8") for p in pages)
    [sentence] = [one for one in content["documents"] if "ombudsman" in str(one["words"])]
    assert sentence["documents"] == having > 1
    inputs = {case["case_id"]: case["inputs"] for case in content["changed"]}
    assert inputs["de_unit_linked-regular-12-world"] == {
        "fund_data": ["management_cost of Beispiel Aktien Welt (0.002 → 0.07)"]
    }
    assert content["needs_revision"] == [
        "de_unit_linked-regular-12-world",
        "de_unit_linked-regular-12",
    ]

    _, out, _ = cli("compare", "approved", "latest", "-w", planted.root)
    assert "Write to [-us.-] {+<i>our</i> ombudsman.+}" in out
    assert re.search(r"costs.acquisition of Beispiel Rente Klassik \(0.025 → 0.035\) -", out)
    assert "de_unit_linked-regular-12" in [
        row["Case"] for row in sheets(planted.report)["To revise"]
    ]


def test_reading_two_of_a_group_gives_what_reading_all_gives(planted, monkeypatch):
    def edits():
        sides = {Edition.present(planted.before): None}, Edition.present(planted.after)
        return edits_between(Store(planted.root / "output"), *sides, lambda row: True)

    grouped = edits()
    monkeypatch.setattr(document_changes.Likeness, "signature", lambda _, old, new: new["path"])
    whole = edits()
    assert grouped.read < whole.read == whole.changed
    assert [(c.words, c.documents) for c in grouped.documents] == [
        (c.words, c.documents) for c in whole.documents
    ]


def test_what_the_last_approval_saw_is_folded(planted):
    first = SimpleNamespace(path=planted.before.folder / "report.html")
    note = "1 warning of the kind few_paths."
    assert note in titles(first) and note not in titles(planted.report)
    assert "few_paths" in [row["Kind"] for row in sheets(planted.report)["Findings seen before"]]
    page = planted.report.path.read_text("utf-8")
    assert re.search(r"<summary>Drafts in en print \d+ stand-ins, none of them new", page)
    # The earlier run was approved, and never delivered.
    assert "published" not in re.search("Compared with the .*?</p>", page)[0]


def test_the_indexes_follow_each_decision(planted, copy):
    def marks():
        folders = copy / "output", copy / "output/runs" / planted.after.id
        pages = [(folder / "index.html").read_text("utf-8") for folder in folders]
        one, other = (set(re.findall("<em>(.*?)</em>", page)) for page in pages)
        assert one == other and "Zwilling C" in pages[0]
        return one

    assert marks() == {"draft", "not approved"}
    decision = {"workspace": copy, "run": planted.after.id, "by": "Anna"}
    approve(ApprovalRequest(**decision, deliver=False))
    assert marks() == {"draft"}
    order = {"workspace": copy, "selection": Selection(["*-twinc"]), "reason": "Closed"}
    withdraw(WithdrawalRequest(**order, by="<Bert>"))
    assert marks() == {"draft", "withdrawn by &lt;Bert&gt;"}
    withdraw(WithdrawalRequest(**order, undo=True))
    assert marks() == {"draft"}
    revoke(RevocationRequest(**decision, reason="The charge is wrong."))
    assert marks() == {"draft", "not approved", "revoked by Anna"}


def test_a_run_rendered_again_is_held_against_its_own_approved_edition(planted, copy):
    approve(ApprovalRequest(workspace=copy, run=planted.after.id, by="Anna", deliver=False))
    (copy / "wording").mkdir()
    (copy / "wording/en.toml").write_text('purpose = "Read this first."\n', "utf-8")
    [page, *_] = (r for r in planted.after.rows("documents") if r["kind"] == "kid")
    (copy / "output" / page["path"]).write_text("Another text.", "utf-8")
    found = sheets(render_run(RenderRequest(workspace=copy)).review)
    assert [row["File"] for row in found["Inputs"]] == ["wording/en.toml"]
    changes = " ".join(row["Change"] for row in found["Documents"])
    assert "Read this [-before you decide.-] {+first.+}" in changes and "ombudsman" not in changes
    assert "1 document cannot be compared." in [row["What"] for row in found["Decisions"]]


def test_the_report_names_who_changed_an_input_and_the_document_of_a_finding(planted, copy):
    # The law allows this text 200 characters.
    append(copy / "products/de_classic.toml", f'other_risks = "{"Risk. " * 40}"')
    request = RunRequest(workspace=copy, only="de_classic-*", workers=1, by="Berta Berg")
    found = sheets(produce_run(request).review)
    facts = {row["Fact"]: row["Value"] for row in found["Run"]}
    assert facts["People"] == "started by Berta Berg (name as stated)"
    [row] = [row for row in found["Inputs"] if row["Key"] == "texts.en.other_risks"]
    assert "Berta Berg" in row["Changed by"]
    errors = [row for row in found["Findings"] if row["Severity"] == "error"]
    assert {(row["Product and fund"], row["Document"]) for row in errors} >= {
        ("Beispiel Rente Klassik", "KID en")
    }
    # Neither a document that is held back, nor one that a partial run leaves out, is given up.
    assert "no longer made" not in str(found.get("Documents"))
