"""The demo with wording and texts of a real insurer's length: three pages, and valid PDFs."""

import json
import re
import subprocess

import pytest

from engine.priips.records import MANUFACTURER_TEXTS
from tasks.production.starting import NewWorkspace, create_workspace
from templates.documents.wording import shipped_texts, slots, wording_file
from tests.producing import produce
from tests.workspaces import edit

FILLER = "Die Leistungen aus Ihrem Vertrag hängen von der Wertentwicklung der Kapitalanlagen ab. "
# In characters, estimated from the prescribed sentences, with a sixth more for German.
WORDING = {
    "purpose": 400,
    "risk_indicator": 330,
    "early_exit_warning": 330,
    "default_risk": 130,
    "protection_scheme": 250,
    "capital_protection": 330,
    "no_protection": 190,
    "scenarios_uncertain": 210,
    "scenarios_costs": 380,
    "costs_of_adviser": 260,
    "costs_over_time": 380,
    "cost_assumptions": 300,
    "cost_footnote": 300,
    "commission_paid": 180,
    "transaction_costs": 260,
    "exit_costs": 180,
    "risk_explanation": 300,
    "scenario_explanation": 300,
    "method_simulation": 260,
    "method_windows": 300,
    "stress_explanation": 110,
    "holding_period": 350,
}
TEXTS = {
    "type": 150,
    "objectives": 1000,
    "intended_investor": 500,
    "insurance_benefits": 550,
    "insolvency": 550,
    "complaints": 400,
    "other_information": 400,
    "termination": 200,
    "cooling_off": 170,
}


def filled(text, length):
    return f"{text} {FILLER * 20}"[: max(length, len(text))].strip()


def lengthened(file):
    def longer(match):
        return f"{match[1]} = {json.dumps(filled(match[2], TEXTS[match[1]]), ensure_ascii=False)}"

    text = re.sub(rf'(?m)^({"|".join(TEXTS)}) = "(.*)"$', longer, file.read_text(encoding="utf-8"))
    # One case for each option.
    text = re.sub(r"(?m)^(terms = \[\d+|premiums = \[\"\w+\").*", r"\1]", text)
    file.write_text(text, encoding="utf-8")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    root = tmp_path_factory.mktemp("publishable") / "w"
    create_workspace(NewWorkspace(workspace=root))
    edit(root / "priipflow.toml", "paths = 10000", "paths = 256")
    edit(root / "priipflow.toml", '["de", "en"]', '["de"]')
    for file in (root / "priipflow.toml", *(root / "products").iterdir()):
        lengthened(file)
    texts = "".join(
        f'\n{key} = "{filled("", TEXTS[key])}"' for key in TEXTS if key not in MANUFACTURER_TEXTS
    )
    for file in (root / "products").iterdir():
        if "[texts.de]" not in (text := file.read_text(encoding="utf-8")):
            file.write_text(f"{text}\n[texts.de]{texts}\n", encoding="utf-8")
    own = shipped_texts()["de"]
    wording = {key: own[key] for key, slot in slots().items() if slot.source}
    wording |= {key: filled("", length) for key, length in WORDING.items()}
    (root / "wording/de.toml").write_text(wording_file("de", wording), encoding="utf-8")
    return produce(root, root / "output", documents=True)


def test_every_tariffs_kid_fits_three_pages_without_a_stand_in(run):
    about_documents = [row for row in run.rows("document_findings") if row["case_id"]]
    assert [row for row in about_documents if row["severity"] != "info"] == []
    documents = run.rows("documents")
    assert {row["stand_ins"] for row in documents} == {""}
    whole = {row["product"] for row in documents if row["kind"] in ("kid", "generic", "offer")}
    assert whole == {row["product"] for row in run.rows("products")}


@pytest.mark.slow
@pytest.mark.parametrize("standard", ["2a", "ua1"])
def test_verapdf_accepts_each_kind(run, verapdf, standard):
    pdfs = {row["kind"]: row["path"] for row in run.rows("documents") if row["format"] == "pdf"}
    assert pdfs.keys() == {
        "kid",
        "generic",
        "option",
        "offer",
        "past_performance",
        "monthly_scenarios",
    }
    command = [verapdf, "--flavour", standard, "--format", "text", "--verbose", *pdfs.values()]
    result = subprocess.run(command, cwd=run.folder.parents[1], capture_output=True, text=True)
    assert [line[:4] for line in result.stdout.splitlines()] == ["PASS"] * 6, (
        result.stdout + result.stderr
    )
