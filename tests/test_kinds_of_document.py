"""A kind of document is an object: nothing asks for its name, and a new one needs only its line."""

import ast
import re

import pytest
from pypdf import PdfReader

from engine.priips.documents import DOCUMENT_KINDS
from engine.priips.documents.kind import DocumentKind
from templates.documents.wording import shipped_texts, slots
from tests.producing import produce
from tests.test_architecture import PACKAGES, ROOT
from tests.workspaces import small_workspace

# "option" is also a pot and a column, so it counts only where a kind or its name is compared.
AMBIGUOUS, KIND = "option", re.compile(r"kind\b(?!\.(?!name))")


def compared_names(source):
    """Return the kinds' names that stand in a comparison or a `case`, as text or as a class."""
    classes = {type(kind).__name__: name for name, kind in DOCUMENT_KINDS.items()}
    found = set()
    for node in ast.walk(ast.parse(source)):
        is_type_check = isinstance(node, ast.Call) and ast.unparse(node.func) == "isinstance"
        if is_type_check or isinstance(node, ast.Compare | ast.Match):
            tests = [node]
            if isinstance(node, ast.Match):
                tests = [node.subject, *(case.pattern for case in node.cases)]
            parts = [part for test in tests for part in ast.walk(test)]
            names = {part.value for part in parts if isinstance(part, ast.Constant)}
            if not KIND.search(" ".join(map(ast.unparse, tests))):
                names.discard(AMBIGUOUS)
            found |= names | {classes.get(p.id) for p in parts if isinstance(p, ast.Name)}
    return found & DOCUMENT_KINDS.keys()


def test_no_source_file_compares_a_kinds_name():
    files = [file for package in PACKAGES for file in (ROOT / package).rglob("*.py")]
    assert len(files) > 100
    compared = {file: compared_names(file.read_text(encoding="utf-8")) for file in files}
    assert {file: names for file, names in compared.items() if names} == {}


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ('document.kind == "kid"', {"kid"}),
        ('name in ("generic", "offer")', {"generic", "offer"}),
        ('row["kind"] != "option"', {"option"}),
        ('match kind:\n    case "section": pass', {"section"}),
        ("isinstance(kind, GenericKid)", {"generic"}),
        ("name == Sections.name", {"section"}),
        ('"option" in kind.pots', set()),
        ('row["option"] is None', set()),
        ('name = "kid"', set()),
    ],
)
def test_what_counts_as_comparing(source, expected):
    assert compared_names(source) == expected


@pytest.mark.parametrize("kind", DOCUMENT_KINDS.values(), ids=str)
def test_each_kind_has_a_title_in_every_language(kind):
    assert all(texts[kind.title] for texts in shipped_texts().values())


class CostSheet(DocumentKind):
    name, label = "cost_sheet", "Cost sheet"
    parts = ("product", "costs", "complaints")
    required = ("costs_over_time", "complaints")
    formats = ("pdf", "json")
    most_pages = 2

    def owed(self, candidates):
        return [(case,) for case in candidates.rated if case.option == "world"]


def test_a_new_kind_is_owed_rendered_and_stored(tmp_path, monkeypatch):
    """The expected values are what `CostSheet` states, and the wording that is given here."""
    monkeypatch.setitem(DOCUMENT_KINDS, CostSheet.name, CostSheet())
    monkeypatch.setitem(slots(), "title_cost_sheet", slots()["title_kid"])
    monkeypatch.setitem(shipped_texts()["en"], "title_cost_sheet", "What you pay")

    root = small_workspace(tmp_path / "w", ("de_unit_linked",))
    run = produce(root, root / "output", documents=True)

    owed = [row["case_id"] for row in run.rows("cases") if row["option"] == "world"]
    sheets = {r["format"]: r for r in run.rows("documents") if r["kind"] == CostSheet.name}
    assert sheets.keys() == {"pdf", "json"}
    assert [sheets["pdf"]["case_id"]] == owed
    assert sheets["pdf"]["title"].startswith("What you pay: ")
    assert sheets["pdf"]["version"] == 1
    pdf = PdfReader(root / "output" / sheets["pdf"]["path"])
    text = " ".join(" ".join(page.extract_text() for page in pdf.pages).split())
    headings = [shipped_texts()["en"][f"heading_{part}"] for part in ("costs", "complaints")]
    assert 0 < text.index(headings[0]) < text.index(headings[1])
    assert shipped_texts()["en"]["heading_risks"] not in text
    assert "Cost sheet en" in (run.folder / "index.html").read_text(encoding="utf-8")
