"""A workspace's own language, and codes that are none."""

import json

import pytest
from pypdf import PdfReader

from templates.documents.wording import shipped_texts
from tests.producing import produce
from tests.workspaces import append, edit, small_workspace

TEXTS = """[texts.fr]
type = "Assurance en unités de compte."
objectives = "Épargner."
intended_investor = "Les épargnants."
insurance_benefits = "Un capital au décès."
"""


@pytest.fixture
def root(tmp_path):
    return small_workspace(tmp_path / "w", ("de_unit_linked",))


def add_wording(root, code, **changes):
    texts = shipped_texts()["en"] | {"territory": "FR"} | changes
    (root / "wording").mkdir()
    lines = [f"{key} = {json.dumps(text)}" for key, text in texts.items()]
    (root / f"wording/{code}.toml").write_text("\n".join(lines), encoding="utf-8")
    edit(root / "priipflow.toml", '["en"]', f'["{code}"]')


def test_a_wording_file_adds_a_language(root):
    add_wording(root, "fr", heading_costs="Que va me coûter ce produit ?")
    append(root / "products/de_unit_linked.toml", TEXTS)
    edit(root / "funds/funds.csv", "objectives_en", "objectives_fr")
    run = produce(root, root / "output", documents=True)
    documents = run.rows("documents")
    assert not run.rows("held_documents")
    assert {row["language"] for row in documents} == {"fr"}
    pdfs = {row["kind"]: row["path"] for row in documents if row["format"] == "pdf"}
    assert pdfs.keys() == {"generic", "option"}
    pdf = PdfReader(root / "output" / pdfs["generic"])
    text = " ".join(" ".join(page.extract_text() for page in pdf.pages).split())
    assert pdf.trailer["/Root"]["/Lang"] == "fr"
    assert "Que va me coûter ce produit ?" in text
    assert "Assurance en unités de compte." in text
    assert "12 000 EUR" in text


@pytest.mark.parametrize(
    ("file", "old", "new", "key"),
    [
        ("priipflow.toml", '["en"]', '["dee"]', "documents.languages"),
        ("priipflow.toml", "texts.en", "texts.dee", "manufacturer.texts.dee"),
        (
            "priipflow.toml",
            "[simulation]",
            '[portfolios.p]\nname = "P"\nweights.a = 1\nobjectives.dee = "x"\n[simulation]',
            "portfolios.p.objectives.dee",
        ),
        ("products/de_unit_linked.toml", "[texts.de]", "[texts.dee]", "texts.dee"),
        ("funds/funds.csv", "objectives_de", "objectives_dee", "objectives_dee"),
    ],
)
def test_a_mistyped_language_is_refused_with_its_file_and_key(root, cli, file, old, new, key):
    edit(root / file, old, new)
    code, _, error = cli("check", "-w", root)
    (line,) = [line for line in error.splitlines() if f"{key}: the language dee" in line]
    assert code == 2
    assert file in line
    assert line.endswith("did you mean de?")


@pytest.mark.parametrize(
    ("code", "changes", "message"),
    [
        ("fr", {"purpose": ""}, "1 are empty, first purpose"),
        ("fr", {"territory": "JP"}, "territory: JP is no country"),
        ("french", {}, "french is not a language's code"),
    ],
)
def test_a_faulty_wording_file_is_no_language(root, cli, code, changes, message):
    add_wording(root, code, **changes)
    assert message in cli("check", "-w", root)[2]


def test_a_wording_file_of_no_language_in_use_is_refused(root, cli):
    add_wording(root, "fr")
    edit(root / "priipflow.toml", '["fr"]', '["en"]')
    assert "wording/fr.toml: fr is neither shipped nor in" in cli("check", "-w", root)[2]
