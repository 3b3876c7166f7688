"""What `check` says before a run, held against the documents that the run then makes."""

import json
import re

import pytest

from data.results.store import Store
from tasks.production.review import write_review
from tasks.production.starting import NewWorkspace, create_workspace
from templates.documents.wording import shipped_texts, wording_file
from tests.producing import produce
from tests.workspaces import DEMO, UNIT_LINKED, append, edit, one_product, write_product

REQUIRED = ("type", "objectives", "intended_investor", "insurance_benefits")
TEXTS = [f'texts.en.{key} = "Text."' for key in REQUIRED]
OWN = """format = 1
kid_date = 2026-01-01
simulation.paths = 256
documents = { languages = ["en"], pdf = false, comprehension_alert = true }

[manufacturer]
name = "Own Life"
website = "own.example"
phone = "+49 69 90009 000"
"""


def named(out, language):
    """The stand-ins that `check` names, as wording entries or as the manufacturer's texts."""
    lines = rf"(?:wording/{language}\.toml: .* drafts:|texts\.{language}: .* without) (.*)\."
    return {key for listed in re.findall(lines, out) for key in listed.split(", ")}


def reasons(root):
    """By kind, from the pages of a new run."""
    run = produce(root, root / "output", documents=True)
    pages = {
        row["kind"]: (root / "output" / row["path"]).read_text("utf-8")
        for row in run.rows("documents")
        if row["format"] == "html"
    }
    return {k: re.search('draft-reasons" content="(.*?)"', p)[1].split() for k, p in pages.items()}


@pytest.fixture
def root(tmp_path):
    root = one_product(tmp_path / "w", UNIT_LINKED, *TEXTS)
    (root / "priipflow.toml").write_text(OWN, encoding="utf-8")
    return root


def test_check_names_every_stand_in_of_each_demo_product_and_few_others(cli, tmp_path):
    root = tmp_path / "w"
    create_workspace(NewWorkspace(workspace=root))
    edit(root / "priipflow.toml", "paths = 10000", "paths = 256")
    edit(root / "priipflow.toml", '["de", "en"]', '["de"]\npdf = false')
    (root / "solvency").rename(root / "unused")
    products = sorted((root / "products").iterdir())
    for file in products:
        text = re.sub(r"(?m)^(terms = \[\d+).*", r"\1]", file.read_text("utf-8"))
        file.write_text(text, "utf-8")
    documents = produce(root, tmp_path / "output", documents=True).rows("documents")
    texts = {file: file.read_text("utf-8") for file in products}
    by_figures = {"cost_rounding_note", "risk_class", "risk_class_range"}
    by_figures |= {"risk_premium_effect", "no_risk_premium", "scenario_window"}
    for file, text in texts.items():
        for other in (root / "products").iterdir():
            other.unlink()
        file.write_text(text, "utf-8")
        own = [row["stand_ins"] for row in documents if row["product"] == file.stem]
        printed, out = set(" ".join(own).split()), cli("check", "-w", root)[1]
        assert printed <= named(out, "de") <= printed | by_figures, file.stem
        assert "held back" not in out


def test_a_sentence_that_only_some_figures_need_is_named_until_it_is_given(cli, root):
    wording = shipped_texts()["en"] | {"cost_rounding_note": ""}
    (root / "wording").mkdir()
    (root / "wording/en.toml").write_text(wording_file("en", wording), "utf-8")
    # Copying a stand-in in brackets gives no text.
    asked = {"supervisor", "insolvency", "termination", "cooling_off"}
    assert named(cli("check", "-w", root)[1], "en") == asked | {"cost_rounding_note"}
    append(root / "priipflow.toml", "\n".join(f'texts.en.{key} = "Ours."' for key in asked))
    edit(root / "wording/en.toml", 'cost_rounding_note = ""', 'cost_rounding_note = "Rounded."')
    out = cli("check", "-w", root)[1]
    assert "Documents would be drafts: few_paths, illustrative, no_launch_year." in out
    assert reasons(root)["kid"] == ["illustrative", "few_paths"]


def test_check_names_what_a_run_holds_back_for_its_texts(cli, root):
    long = f'texts.en.other_risks = "{"Risk. " * 40}"'
    keys = 'options = ["world", "bonds", "balanced"]', 'documents.options_as = "generic"'
    write_product(root, UNIT_LINKED, *keys, *TEXTS[1:], long)
    edit(root / "priipflow.toml", 'phone = "+49 69 90009 000"', "")
    edit(root / "funds/funds.csv", "The fund holds euro bonds of good credit quality.", "")
    out = cli("check", "-w", root)[1]
    held = produce(root, root / "output", documents=True).rows("document_findings")
    messages = {
        row["message"].partition(" in en: ")[2] for row in held if row["severity"] == "error"
    }
    assert len(messages) == 4
    assert set(re.findall("would be held back. (.*)", out)) == messages
    assert "in en for bonds would be held back. The document must give the option's" in out


def test_a_draft_names_its_stand_ins_in_its_json_and_in_the_report(root):
    run = produce(root, root / "output", documents=True)
    [row] = [row for row in run.rows("documents") if row["format"] == "json"]
    listed = json.loads((root / "output" / row["path"]).read_bytes())["stand_ins"]
    assert listed == row["stand_ins"].split() and "risk_indicator" in listed
    report = write_review(Store(root / "output"), run).path.read_text("utf-8")
    [note] = re.findall(r"Drafts in en print \d+ stand-ins.*?Supply them", report, re.S)
    assert {*listed, "purpose"} <= set(re.findall(r"\w+", note))


@pytest.mark.parametrize(
    ("line", "place", "kinds"),
    [
        ('address = "Beispielstraße 1, Berlin"', "manufacturer.address", {"kid"}),
        ('texts.en.complaints = "Call 030/23125000."', "texts.en.complaints", {"kid"}),
        ('texts.en.insolvency = "See Beispiel-Leben.example"', "texts.en.insolvency", {"kid"}),
        ('logo = "ours.svg"', "manufacturer.logo", {"kid", "past_performance"}),
        ('group = "Zum Beispiel Leben Agenturen"', "", set()),
    ],
)
def test_a_document_that_prints_a_demo_value_is_a_draft(cli, root, line, place, kinds):
    (root / "templates").mkdir()
    logo = (DEMO / "templates/logo.svg").read_bytes().replace(b"\n", b"\r\n")
    (root / "templates/ours.svg").write_bytes(logo)
    append(root / "priipflow.toml", line)
    out = cli("check", "-w", root)[1]
    found = re.findall(r"priipflow.toml, (\S+) (?:has|is) the demo's", out)
    assert [one.endswith(place) for one in found] == [True] * bool(place)
    assert {kind for kind, own in reasons(root).items() if "demo_values" in own} == kinds


def test_check_names_bracketed_words_the_demos_funds_and_an_unknown_table(cli, root):
    with (root / "priipflow.toml").open("a", encoding="utf-8") as file:
        file.write('texts.en.cooling_off = "Within [number] days."\n')
    out = cli("check", "-w", root)[1]
    assert "cooling_off has [number], which is printed as it is" in out
    assert re.search("still the demo's, with made-up values: .*funds/funds.csv", out)
    product = root / "products/p.toml"
    product.write_text('death.table = "dav"\n' + product.read_text("utf-8"), "utf-8")
    assert "p.toml, death.table: mortality/ has no table 'dav'" in cli("check", "-w", root)[2]


def test_the_demos_calibration_cannot_pass_for_a_published_one(cli, root):
    def left():
        return re.findall(r"(\w+): .* published, but .* demo's (\w+)", cli("check", "-w", root)[1])

    assert left() == []
    edit(file := root / "calibrations/de_2026.toml", '"illustrative"', '"published"')
    assert left() == [("warning", "source"), ("error", "made")]
    edit(file, "sigma = 0.02", "sigma = 0.021")
    edit(file, 'source = "', 'source = "A paper" # ')
    assert left() == []


def test_approve_warns_of_what_has_changed_since_the_run(cli, root):
    def approve(name):
        code, out, _ = cli("approve", "latest", "--by", name, "--no-deliver", "-w", root)
        assert code == 0
        return re.findall(r"has changed since run \S+: (.*)\. An approval", out)

    produce(root, root / "output", documents=True)
    assert approve("First") == []
    edit(root / "products/p.toml", "[6]", "[7]")
    (root / "prices/world.csv").rename(root / "prices/other.csv")
    assert approve("Second") == ["prices/other.csv, prices/world.csv, products/p.toml"]


def test_an_empty_workspace_has_nothing_of_the_demo_and_says_what_to_fill_in(cli, tmp_path):
    root = tmp_path / "w"
    assert cli("init", root, "--empty")[0] == 0
    files = [file for file in root.rglob("*") if file.is_file()]
    assert not [file for file in files if b"beispiel leben" in file.read_bytes().lower()]
    code, _, error = cli("check", "-w", root)
    assert code == 2
    assert [line.partition(":")[0] for line in error.splitlines()[:-1]] == [
        "priipflow.toml, manufacturer.name",
        "calibrations/first_year.xlsx",
        *(f"products/tariff.toml, {k}" for k in ("name", "standard", "kind", "terms", "premiums")),
    ]
    assert "is still blank" in error and error.count("this is empty; fill it in") == 4
    assert cli("init", root, "--empty")[0] == 2
