from dataclasses import replace

import pytest

from engine.priips.figures import CostRow
from engine.priips.records import REQUIRED_PRODUCT_TEXTS
from templates.documents.layout import shipped
from tests.templates.documents import records as r
from tests.templates.documents.reading import Html, errors, pdf_of, pdf_text


@pytest.mark.parametrize(
    ("key", "limit"),
    [
        ("risk_explanation", 300),
        ("other_risks", 200),
        ("scenario_explanation", 300),
        ("entry_costs", 300),
        ("exit_costs", 300),
        ("management_costs", 150),
        ("transaction_costs", 300),
        ("performance_costs", 300),
    ],
)
def test_one_character_over_the_limit_is_a_breach_and_is_not_cut(key, limit):
    text = ("Wört " * 100)[: limit - 1] + "."
    assert not r.rendered(product=r.with_texts(**{key: text}), cases=[r.case(charges=())]).findings
    rendered = r.rendered(product=r.with_texts(**{key: text + "!"}))
    assert f"'{key}' has {limit + 1} characters" in errors(rendered)["character_limit"]
    assert text + "!" in Html(rendered).text


@pytest.mark.parametrize("key", REQUIRED_PRODUCT_TEXTS)
def test_a_missing_text_holds_back_the_kid_but_not_its_sections(key):
    product = r.with_texts(**{key: " "})
    assert key in errors(r.rendered("kid", product))["missing_element"]
    assert not r.rendered("section", product).findings


def test_a_kid_needs_the_manufacturers_phone():
    rendered = r.rendered(maker=replace(r.MANUFACTURER, phone=""))
    assert "phone" in errors(rendered)["missing_element"]


def test_an_options_document_needs_objectives_in_its_language():
    options = {"world": replace(r.OPTIONS["world"], objectives={"de": "Aktien."})}
    rendered = r.rendered("option", r.GENERIC, options=options)
    assert "objectives" in errors(rendered)["missing_element"]


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"scenarios": []}, "missing_figure"),
        ({"scenarios": r.figures().scenarios[:5]}, "missing_figure"),
        ({"costs": [], "cost_rows": []}, "missing_figure"),
        ({"return_before_costs": float("nan")}, "missing_element"),
        ({"risk_premium_impact": None}, "missing_element"),
        ({"method": "windows"}, "missing_element"),
        ({"method": "guessing"}, "unknown_method"),
        ({"cost_rows": [CostRow("entry", 0.0021), *r.figures().cost_rows[1:]]}, "cost_rows_sum"),
    ],
)
def test_unsound_figures_are_findings(changes, code):
    assert code in errors(r.rendered(cases=[r.case(own=r.figures(**changes))], pdf=True))


def test_a_fourth_page_is_a_breach_and_keeps_all_text():
    text = "A sentence that takes up some room. " * 400 + "The very end."
    rendered = r.rendered(product=r.with_texts(objectives=text), pdf=True)
    assert len(pdf_of(rendered).pages) == 4
    assert "4 pages" in errors(rendered)["page_limit"]
    assert "in characters: objectives (14,413), " in errors(rendered)["page_limit"]
    assert "The very end." in pdf_text(rendered)


def test_tables_are_split_and_then_spacing_narrows_to_save_the_fourth_page():
    def codes(sentences, **settings):
        filler = "A sentence that takes up some room. "
        product = r.with_texts(objectives=filler * 55, other_information=filler * sentences)
        return [one.code for one in r.rendered("kid", product, pdf=True, **settings).findings]

    whole = shipped("kid.typ").replace("breakable: split-tables", "breakable: false")
    assert codes(132) == []
    assert codes(132, overrides={"kid.typ": whole}) == codes(175) == ["tight_layout"]


def test_another_paper_size_is_a_breach():
    overrides = {"kid.typ": shipped("kid.typ").replace('"a4"', '"a3"')}
    assert "page_size" in errors(r.rendered(overrides=overrides, pdf=True))


def test_a_word_that_cannot_be_broken_is_a_finding():
    rendered = r.rendered(product=replace(r.PRODUCT, name="W" * 90), pdf=True)
    assert "overlong_word" in errors(rendered)


def test_html_templates_that_leave_something_out_are_found_out():
    block, fragment = shipped("block.html"), shipped("fragment.html")
    restyled = {"block.html": block.replace("h3", "h4")}
    assert not r.rendered(overrides=restyled).findings
    assert not r.rendered(
        "offer", r.SWISS, [r.swiss_case((1, 2, 3, 4))], overrides=restyled
    ).findings
    without_rows = {"block.html": block.replace("in block.rows", "in block.rows[:2]")}
    assert "moderate" in errors(r.rendered(overrides=without_rows))["missing_element"]
    unmarked = {"fragment.html": fragment.replace("{{ document.draft_notice }}", "")}
    assert "draft_notice" in errors(r.rendered(overrides=unmarked))["missing_element"]
