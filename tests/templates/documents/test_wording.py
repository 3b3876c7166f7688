import tomllib
from dataclasses import replace

import pytest

from engine.problems import InputError
from templates.documents.wording import Wording, paragraphs_of, shipped_texts, slots, wording_file
from tests.templates.documents import records as r
from tests.templates.documents.reading import Html, errors, pdf_of

APPROVED = {key: shipped_texts()["en"][key].strip("[]") for key, s in slots().items() if s.source}


@pytest.mark.parametrize("language", shipped_texts())
def test_shipped_entries_use_only_the_variables_that_they_declare(language):
    own = shipped_texts()[language]
    assert own.keys() == slots().keys()
    # A copy of one that only asks for a text approves nothing.
    left = {key for key, phrase in Wording(language, own).phrases.items() if phrase.is_stand_in}
    assert left == {key for key, text in own.items() if text.startswith("[")} >= {"insolvency"}


@pytest.mark.parametrize("language", shipped_texts())
def test_the_starter_file_lists_every_entry_and_changes_nothing(language):
    starter = tomllib.loads(wording_file(language, {}))
    assert starter.keys() == slots().keys()
    assert Wording(language, starter).fingerprint == Wording(language, {}).fingerprint


def test_all_problems_are_reported_at_once():
    wording = {"purpoze": "x", "risk_class": "{{ sry }}", "term": "{% if %}", "pension": 3}
    overrides = {"kid.typst": "", "page.html": "\n{{ documnt }}", "block.html": "\n\n{% for %}"}
    with pytest.raises(InputError) as raised:
        r.renderer("de", wording, overrides, logo=(".png", b"no image"))
    found = {(file, place): cause for file, place, cause in raised.value.problems}
    assert len(found) == 8
    assert "did you mean purpose?" in found["wording/de.toml", "purpoze"]
    assert "did you mean sri?" in found["wording/de.toml", "risk_class"]
    assert "Jinja" in found["wording/de.toml", "term"]
    assert "text in quotes" in found["wording/de.toml", "pension"]
    assert "did you mean kid.typ?" in found["templates/kid.typst", ""]
    assert "did you mean document?" in found["templates/page.html", ""]
    assert "Jinja" in found["templates/block.html", "line 3"]
    assert "PNG" in found["priipflow.toml", "manufacturer.logo"]


def test_a_language_without_shipped_wording_must_be_filled_whole():
    with pytest.raises(InputError, match="must fill every entry"):
        r.renderer("fr", {"purpose": "Objet"})


def test_a_document_is_a_draft_only_for_the_stand_ins_that_it_uses():
    wording = APPROVED | {"purpose": ""}
    assert r.undated("kid", wording=wording).view.is_draft
    assert r.undated("kid", wording=wording).stand_ins == ["purpose"]
    assert not r.undated("section", wording=wording).view.is_draft


def test_approved_wording_removes_every_draft_mark():
    rendered = r.rendered(wording=APPROVED | {"risk_class": "Class {{ sri }}!"}, pdf=True)
    assert "Class 3!" in Html(rendered).text
    assert b"draft" not in rendered.files["html"].lower().replace(b"kid-draft", b"")
    assert pdf_of(rendered).metadata["/Keywords"] == "final"


@pytest.mark.parametrize(
    ("reason", "words", "settings"),
    [
        ("stand_in_wording", "stand-in", {"wording": {}}),
        ("illustrative", "illustrative", {"product": replace(r.PRODUCT, illustrative=True)}),
        ("undecided", "not decided", {"product": replace(r.PRODUCT, comprehension_alert=None)}),
        (
            "made_up_prices",
            "made-up prices",
            {"options": {"world": replace(r.OPTIONS["world"], made_up_prices=True)}},
        ),
    ],
)
def test_each_reason_for_a_draft_is_visible_and_in_the_metadata(reason, words, settings):
    rendered = r.rendered(**{"wording": APPROVED, "pdf": True} | settings)
    pdf = pdf_of(rendered)
    assert words in Html(rendered).text
    assert f'name="draft-reasons" content="{reason}"'.encode() in rendered.files["html"]
    assert words in pdf.pages[0].extract_text()
    assert all("DRAFT" in page.extract_text() for page in pdf.pages)
    assert pdf.metadata["/Keywords"] == f"draft, {reason}"


@pytest.mark.parametrize("entry", ["{{ 1 / (sri - 3) }}", "{{ sri.digits }}"])
def test_an_entry_that_fails_on_a_document_is_a_finding(entry):
    draft = r.undated(wording={"risk_class": entry})
    assert draft.content_hash
    assert "wording/en.toml, risk_class" in errors(draft.render(r.DATE, 1))["template_failed"]


def test_an_entry_may_set_its_own_variables():
    entry = "{% if sri > 1 %}{% set lower = sri - 1 %}Above {{ lower }}.{% endif %}"
    assert "Above 2." in Html(r.rendered(wording={"risk_class": entry})).text


def test_an_editors_line_breaks_do_not_start_paragraphs():
    text = "One\r\n  line.\r\n\r\nA list:\n- first\n- second\n"
    assert paragraphs_of(text) == ("One line.", "A list:", "• first", "• second")


@pytest.mark.parametrize("text", ["[tax box]", "[www.example.org/kid]", "[Annex IX]"])
def test_other_brackets_are_only_asked_about(text):
    wording = APPROVED | {"risk_class": f"See {text}."}
    assert [one.code for one in r.renderer(wording=wording).findings()] == ["square_brackets"]
    assert r.undated(wording=wording).stand_ins == []


BLANKS = ["[?]", "[x]", "[…]", "[...]", "[ ]", "[●]", "[__]", "[x.x %]", "[x Jahren]", "[… EUR]"]
BLANKS += ["[0,00 EUR]", "[€]", "[%]", "[1/2/3/4/5/6/7]", "[low / high]"]


@pytest.mark.parametrize("blank", BLANKS)
def test_an_unfilled_blank_is_named_and_makes_a_draft(blank):
    wording = APPROVED | {"risk_class": f"Class {blank} of 7.", "purpose": "{{ [] | join }} [1]"}
    (finding,) = r.renderer(wording=wording).findings()
    assert f"wording/en.toml, risk_class has the unfilled blank {blank}" in finding.message
    assert r.undated(wording=wording).stand_ins == ["risk_class"]
    assert r.undated(product=r.with_texts(type=blank), wording=APPROVED).stand_ins == ["type"]


@pytest.mark.parametrize("language", ["en", "fr"])
def test_wording_that_lacks_later_slots_works_and_is_told_which(language):
    later = ("cooling_off", "label_cooling_off", "amount_invested")
    first = {key: text for key, text in shipped_texts()["en"].items() if key not in later}
    first["territory"] = "CA"
    product = replace(r.PRODUCT, texts={language: r.TEXTS["en"]})
    renderer = r.renderer(language, first)
    (finding,) = renderer.findings()
    assert "cooling_off" in finding.message and "purpose" not in finding.message
    assert "cooling_off" in r.undated(product=product, using=renderer).stand_ins
    assert not r.undated("section", product=product, using=renderer).view.is_draft
