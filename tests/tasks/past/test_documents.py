"""Today's documents from a run of 0.1.0.

The figures are those that b3f8a4d stored, and the charges those of the product files in its inputs.
"""

import csv
import json
import shutil

import pytest

from data.results.records import case_records
from data.results.store import Store
from engine.priips.charges import LIMIT
from tasks.documents.ept_export import EptRequest, export_ept
from tasks.past.documents import records_of
from tasks.past.wording import without_later_gaps
from tasks.production.running import RenderRequest, render_run
from templates.documents.wording import Wording, shipped_texts
from tests.promises.insurer import OWN_FOOTER
from tests.promises.release import FIRST
from tests.workspaces import append, edit

CLASSIC, ON_PRICES = "de_classic-regular-12", "at_unit_linked-regular-12-monthly"


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    return FIRST.unpack(tmp_path_factory.mktemp("released"))


@pytest.fixture
def root(released, tmp_path):
    return shutil.copytree(released / "insurer", tmp_path / "insurer")


@pytest.fixture
def run(root):
    return Store(root / "output").runs()[0]


def render(root, run):
    """Return the text of each English file but the PDFs, by case, kind and format."""
    edit(
        root / "priipflow.toml", "documents.languages", "documents.pdf = false\ndocuments.languages"
    )
    render_run(RenderRequest(workspace=root, run=run.id))
    assert not run.rows("held_documents")
    return {
        (row["case_id"], row["kind"], row["format"]): (root / "output" / row["path"]).read_text(
            encoding="utf-8"
        )
        for row in run.rows("documents")
        if row["language"] == "en"
    }


def ept(root, run):
    result = export_ept(EptRequest(workspace=root, run=run.id, out=root / "ept.csv", language="en"))
    with result.file.open(encoding="utf-8-sig") as file:
        rows = [{name[:5]: cell for name, cell in row.items()} for row in csv.DictReader(file)]
    return {row["00030"]: row for row in rows}, {one.code: one.message for one in result.findings}


def test_it_gets_todays_documents_with_its_own_figures_as_new_drafts(root, run):
    then = {
        row["path"]: (root / "output" / row["path"]).read_bytes() for row in run.rows("documents")
    }
    texts = render(root, run)

    assert all((root / "output" / path).read_bytes() == content for path, content in then.items())
    assert all(row["draft"] and row["path"] not in then for row in run.rows("documents"))
    assert {"past_performance", "monthly_scenarios"} < {kind for _, kind, _ in texts}
    codes = {row["code"] for row in run.rows("document_findings")}
    assert codes - {"dated_before_approval"} == {"corrected_method"}
    page = texts[CLASSIC, "kid", "html"]
    assert OWN_FOOTER in page and "bears risk class" in page
    assert "each year 18\xa0EUR" in page
    section = json.loads(texts[CLASSIC, "section", "json"])
    assert {"corrected_method", "few_paths"} < set(section["draft_reasons"])
    blocks = {block["element"]: block for block in section["parts"][0]["blocks"]}
    (printed,) = [row for row in blocks["scenario_table"]["rows"] if row["element"] == "moderate"]
    (case,) = case_records(run, case_ids=[CLASSIC])
    stored = [round(row.value, -1) for row in case.figures.scenarios if row.scenario == "moderate"]
    assert [cell["value"] for cell in printed["cells"]] == stored

    render_run(RenderRequest(workspace=root, run=run.id))
    assert run.edition == 2


def test_the_alert_is_decided_only_where_the_inputs_decide_it(run):
    append(run.inputs / "products/de_classic.toml", "\n[documents]\ncomprehension_alert = false\n")
    products = records_of(run).products
    assert products["de_classic"].comprehension_alert is False
    assert products["at_endowment"].comprehension_alert is None


def test_it_states_no_minimum_on_surrender_that_its_figures_lack(released):
    run = Store(released / "default/output").latest()
    cases = records_of(run).outlines(run.table("cases"))
    assert any(case.premium == "single" and case.standard == "AT" for case in cases)
    assert all(case.charges is not None for case in cases)
    assert LIMIT not in {charge.basis for case in cases for charge in case.charges}


@pytest.mark.parametrize("file", ["prices/monthly.csv", "funds/funds.csv"])
def test_what_rests_on_a_refused_file_is_left_out_and_the_file_named(root, run, file):
    path = run.inputs / file
    # A price file without prices, or a fund list with a fund twice.
    lines = path.read_text(encoding="utf-8").splitlines()
    path.write_text("\n".join(["a,b", "x,y"] if "prices" in file else [*lines, lines[1]]), "utf-8")
    rows, findings = ept(root, run)

    assert file in findings["inputs_refused"]
    assert rows[ON_PRICES]["04150"] == rows[ON_PRICES]["02185"] == rows[ON_PRICES]["04140"] == ""
    assert rows[ON_PRICES]["07050"]
    assert rows[CLASSIC]["04150"] == "Y"
    texts = render(root, run)
    assert ("at_unit_linked-monthly", "past_performance", "html") not in texts
    assert findings["inputs_refused"] in [row["message"] for row in run.rows("document_findings")]


def test_an_unknown_exit_charge_is_not_called_none(root, run):
    (run.inputs / "products/de_classic.toml").write_text("=")
    has_exit_charge = {case.case_id: case.has_exit_charge for case in case_records(run)}
    pages = {key[0]: text for key, text in render(root, run).items() if key[1] == "kid"}
    assert any(has_exit_charge[case_id] for case_id in pages)
    for case_id, page in pages.items():
        assert ("We charge no fee" in page) != has_exit_charge[case_id]


def test_an_own_language_may_leave_a_later_slot_empty():
    entries = shipped_texts()["en"] | {"territory": "FR", "cooling_off": "", "past_fund": ""}
    phrases = Wording("fr", without_later_gaps("fr", entries)).phrases
    assert phrases["cooling_off"].is_stand_in and phrases["past_fund"].is_stand_in
    assert not phrases["purpose"].is_stand_in
