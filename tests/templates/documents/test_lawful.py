"""The places and forms that the regulation prescribes. Figures are rounded by hand."""

import re
from dataclasses import replace

import pytest

from engine.priips.charges import Charge, Span
from engine.priips.figures import ScenarioRow
from engine.priips.past_performance import PastPerformance, PastYear
from engine.priips.records import MonthlyScenarios
from engine.problems import InputError
from templates.documents.layout import shipped
from tests.templates.documents import records as r
from tests.templates.documents.reading import Html, errors, pdf_of, pdf_text, spaced
from tests.templates.documents.test_wording import APPROVED

LOSS = "Part or all of your money can be lost."


def text_of(*arguments, **settings):
    return Html(r.rendered(*arguments, **settings)).text


def part_of(element, *arguments, **settings):
    (part,) = [p for p in r.undated(*arguments, **settings).view.parts if p.element == element]
    return {block.element: block for block in part.blocks}


def row_of(element, part, table, **settings):
    (row,) = [row for row in part_of(part, **settings)[table].rows if row.element == element]
    return row


def with_minimums(by_year, **values):
    """A case with these minimums, and with these scenarios' values at the end."""
    rows = [ScenarioRow("minimum", year, value) for year, value in by_year.items()]
    rows += [
        row._replace(value=values.get(row.scenario, row.value)) if row.year == 40 else row
        for row in r.figures().scenarios[1:]
    ]
    return r.case(own=r.figures(scenarios=rows, guaranteed_sum=0.0))


def printed_pieces(rendered):
    """Each piece of the PDF's text with its page, its height on the page, and its font."""
    pieces = []
    for number, page in enumerate(pdf_of(rendered).pages):

        def visit(text, user, own, font, _, number=number):
            if text.strip():
                pieces.append((spaced(text), number, user[5] + own[5] * user[3], font["/BaseFont"]))

        page.extract_text(visitor_text=visit)
    return pieces


def find(pieces, words):
    return next(piece[1:] for piece in pieces if words in piece[0])


@pytest.mark.parametrize(
    ("minimum", "value", "printed"),
    [
        (10_146.7, 10_146.7, "10,146 EUR"),
        (10_141.2, 10_144.0, "10,141 EUR"),
        (10_146.7, 10_147.0, "10,150 EUR"),
    ],
)
def test_the_minimum_is_to_the_euro_and_no_scenario_prints_below_it(minimum, value, printed):
    page = Html(r.rendered(cases=[with_minimums({40: minimum}, stress=value)]))
    assert page.rows["minimum"][-1] == f"{int(minimum):,} EUR"
    assert f"guarantee at least {int(minimum):,} EUR" in page.text
    assert page.rows["stress"][-1] == printed


def test_one_cell_warns_of_loss_across_the_columns_without_a_minimum():
    wording = APPROVED | {"no_minimum_yet": "None before maturity"}
    row = row_of("minimum", "risks", "scenario_table", wording=wording)
    assert [(cell.text, cell.covers) for cell in row.cells] == [
        (f"None before maturity. {LOSS}", 2),
        ("", 0),
        ("32,000\u00a0EUR", 1),
    ]
    assert re.search(f'colspan="2"[^>]*>[^<]*{LOSS}', r.rendered().files["html"].decode())


def test_a_guarantee_on_exit_says_from_when_it_holds():
    product = replace(r.PRODUCT, guaranteed_from={"regular-40": 5})
    page = Html(r.rendered(product=product, cases=[with_minimums({20: 14_000.0})]))
    assert page.rows["minimum"] == [
        f"No amount is guaranteed if you exit before 5 years have passed. {LOSS}",
        "14,000 EUR",
        f"No amount is guaranteed at this time. {LOSS}",
    ]
    assert "If you exit after 5 years or later" in page.text and "The minimum holds" in page.text
    assert "Nothing shields" not in page.text


@pytest.mark.parametrize(
    ("changes", "is_draft"),
    [
        ({"amount": 600.0}, True),
        ({"premium": "single"}, True),
        ({"premium": "single", "amount": 10_000.0}, False),
    ],
)
def test_only_the_laws_example_amounts_become_final(changes, is_draft):
    for kind in ("kid", "section"):
        view = r.undated(kind, cases=[r.case(**changes)], wording=APPROVED).view
        assert view.draft_reasons == (("example_amount",) if is_draft else ())
    offer = r.undated("offer", r.SWISS, [replace(r.swiss_case(), amount=600.0)], wording=APPROVED)
    assert not offer.view.is_draft


def test_an_own_description_replaces_our_words_and_never_a_fixed_sentence():
    def detail(key, **settings):
        product = r.with_texts(exit_costs="We keep 3%", management_costs="We take 1%.")
        return row_of(key, "costs", "cost_composition_table", product=product, **settings).detail

    assert re.fullmatch("We keep 3%. We make a charge only .*“N/A”.", detail("exit_costs"))
    assert detail("management_costs") == "We take 1%."
    assert detail("management_costs", wording={"management_costs": "Law."}) == "We take 1%. Law."


def test_a_cost_is_absent_only_where_the_tariff_has_no_such_charge():
    def row(*charges):
        cases = [r.case(charges=charges)]
        return row_of("performance_costs", "costs", "cost_composition_table", cases=cases)

    assert (row().detail, row().cells[0].text) == ("No such fee is charged.", "0.0%")
    charged = row(Charge("performance", "fund_assets", (Span(0.001, 0.001),)))
    assert "No such fee" not in charged.detail and charged.cells[0].text == "less than 0.1%"


@pytest.mark.parametrize(("kind", "product"), [("kid", r.PRODUCT), ("generic", r.GENERIC)])
def test_the_statement_on_tax_law_is_in_the_risk_section(kind, product):
    assert "tax_note" in part_of("risks", kind, product)
    assert text_of(kind, product).count("tax law of your home country") == 1


def test_the_amount_invested_is_the_premium_less_the_risk_premium():
    # The risk premiums are 120 EUR in all.
    single = r.case(premium="single", amount=10_000.0, premium_years=None)
    assert "leaves 9,880 EUR as the amount invested" in text_of(cases=[single])
    assert "on average 988 EUR of each year's" in text_of(cases=[r.case(premium_years=10)])


def test_a_small_risk_premium_is_not_called_zero():
    costs = [row._replace(risk_premiums=0.2 * row.year) for row in r.figures().costs]
    text = text_of(cases=[r.case(own=r.figures(costs=costs, risk_premium_impact=0.0001))])
    assert "less than 1 EUR per year on average" in text and "by less than 0.1% a year" in text
    assert " 0 EUR" not in text


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, []),
        ({"protection_scheme": False, "commission": "none"}, []),
        ({"protection_scheme": True}, ["A protection scheme may"]),
        ({"commission": "paid"}, ["go to whoever sells"]),
        ({"commission": "disclosed"}, ["go to whoever sells", "seller tells you"]),
        ({"highest_distribution_fee": 0.025}, ["may take, 2.5% of your premiums"]),
        ({"monthly_cap": 0.03}, ["counts only up to 3%"]),
        ({"monthly_cap": 0.0}, ["a limit that we set each year"]),
    ],
)
def test_each_conditional_statement_stands_only_where_it_applies(changes, expected):
    statements = ["A protection scheme may", "go to whoever sells", "seller tells you"]
    statements += ["may take, 2.5% of your premiums", "counts only up to 3%"]
    text = text_of("section", replace(r.PRODUCT, **changes))
    assert [
        one for one in (*statements, "a limit that we set each year") if one in text
    ] == expected


def test_an_exit_charge_points_to_the_section_on_the_holding_period():
    pointer = "see “How long should I hold it and can I take money out early?”"
    assert pointer in part_of("risks")["risk_scale"].warning
    assert pointer not in text_of(cases=[r.case(has_exit_charge=False, charges=())])


def test_a_generic_kid_is_a_draft_until_it_describes_the_types_of_options():
    wording = APPROVED | {"option_types": ""}
    assert r.undated("generic", r.GENERIC, wording=wording).stand_ins == ["option_types"]
    product = r.with_texts(r.GENERIC, option_types="Equity funds.")
    assert not r.undated("generic", product, wording=wording).view.is_draft


def test_the_warnings_stand_below_the_scale_and_the_alert_is_bold():
    rendered = r.rendered(product=replace(r.PRODUCT, comprehension_alert=True), pdf=True)
    pieces = printed_pieces(rendered)
    scale, warning, text = (find(pieces, w) for w in ("Lower risk", "The class app", "The scale"))
    assert scale[0] == warning[0] and scale[1] > warning[1]
    assert "Semibold" in find(pieces, "is complex")[2] and "Semibold" not in text[2]
    assert b"<strong>This product is complex." in rendered.files["html"]


@pytest.mark.parametrize("sentences", [60, 90, 290])
def test_elements_b_and_c_stay_on_the_tables_page(sentences):
    product = r.with_texts(objectives="A sentence that takes up room. " * sentences)
    rendered = r.rendered(product=product, cases=[r.windows_case()], pdf=True)
    wanted = (
        "Nobody knows",
        "(Category 2)",
        "rest on the last",
        "Survival scenarios",
        "Insured event",
    )
    assert len({find(printed_pieces(rendered), words)[0] for words in wanted}) == 1


def test_the_last_page_never_has_only_a_line_or_two():
    printer, lengths = r.renderer(pdf=True), set()
    for lines in range(1, 22, 2):
        product = r.with_texts(r.GENERIC, cooling_off="A line.\n\n" * lines)
        pages = pdf_of(r.rendered("generic", product, using=printer)).pages
        lengths.add(len(pages))
        assert len(pages[-1].extract_text().splitlines()) > 6
    assert lengths == {2, 3}


def test_an_options_document_has_two_pages():
    assert len(pdf_of(r.rendered("option", r.GENERIC, language="de", pdf=True)).pages) == 2


def test_lists_have_bullets_and_addresses_are_links():
    long = f"https://example.org/?id={'a' * 150}&b=1"
    objectives = f"- One, at own.example/a.\n- Two (mail@example.org), e.g. p.a. {long}"
    rendered = r.rendered(product=r.with_texts(objectives=objectives), pdf=True)
    assert not rendered.findings
    page = rendered.files["html"].decode()
    assert re.search("Objectives:</b> </p>\n<ul>\n<li[^>]*>One, .*\n<li[^>]*>Two .*\n</ul>", page)
    assert "• One, at" in pdf_text(rendered)
    targets = {"https://own.example/a", "mailto:mail@example.org", long}
    targets |= {"https://www.example.com", "mailto:service@example.com"}
    assert set(re.findall('href="(.*?)"', page.replace("&amp;", "&"))) == targets
    links = [one for page in pdf_of(rendered).pages for one in page.get("/Annots", ())]
    assert {link["/A"]["/URI"] for link in links} == targets
    assert max(link["/Rect"][2] for link in links) < 560


def test_a_generic_kid_leads_to_the_past_performance_of_every_option():
    chart = PastPerformance((PastYear(2025, 0.1),), "EUR", 2024)
    options = {
        "world": replace(r.OPTIONS["world"], past=chart),
        "growth": replace(r.OPTIONS["growth"], past_url="a.example", past_years=3),
        "bonds": replace(r.OPTIONS["bonds"], past_url="b.example", past_years=10),
    }
    text = text_of("generic", r.GENERIC, r.three_options(), options)
    assert "over 1 year is at www.example.com" in text
    assert "(years shown: 3 to 10), the option's document has the link" in text


def test_a_finding_names_the_kind_and_language_of_its_document():
    rendered = r.rendered("generic", r.with_texts(r.GENERIC, "de", type=" "), language="de")
    assert errors(rendered)["missing_element"].startswith("Generic KID in de: ")


HUGE = [
    "{% for a in range(10 ** 12) %}x{% endfor %}",
    "{% for a in range(999) %}{% for b in range(999) %}{% endfor %}{% endfor %}",
    "{% set s = 'x' * 99 %}" + "{% for a in s %}" * 6 + "{% endfor %}" * 6,
    "{% macro m(n) %}{{ m(n - 1) ~ m(n - 1) if n else '' }}{% endmacro %}{{ m(60) }}",
    "{{ 'x' * 10 ** 12 }}",
    "{{ 9 ** (9 ** 9) }}",
]


@pytest.mark.parametrize("source", HUGE)
def test_a_huge_loop_is_an_error_that_names_its_place(source):
    cause = "it loops or repeats more than 100,000 times"
    failure = errors(r.rendered(wording={"purpose": source}))["template_failed"]
    assert failure.endswith(f"wording/en.toml, purpose: {cause}")
    failure = errors(r.rendered(overrides={"block.html": source}))["template_failed"]
    assert failure.endswith(f"templates/block.html: {cause}")


def test_a_huge_loop_in_typst_is_refused_before_any_document():
    loop = "#let n = range(99999)\n#for a in n { for b in n { } }\n"
    with pytest.raises(InputError, match=r"kid\.typ.*huge loop"):
        r.renderer(overrides={"kid.typ": shipped("kid.typ") + loop}, pdf=True)


def test_a_template_from_before_the_merged_cell_still_prints_and_is_named():
    old = shipped("block.html").replace(" if cell.covers", "").replace("cell.covers", "1")
    printer = r.renderer(overrides={"block.html": old.replace("covers", "")})
    assert [finding.code for finding in printer.findings()][-1] == "outdated_template"
    assert Html(r.rendered(using=printer)).rows["minimum"][0].endswith(LOSS)


def test_a_rate_that_some_funds_lack_is_stated_by_its_highest_value():
    cases = [r.case(charges=(Charge("performance", "fund_assets", (Span(0, 0.003),)),))]
    assert "up to 0.3% of the fund value" in text_of(cases=cases)


def test_a_charge_on_the_cover_fund_is_a_share_of_the_policy_and_not_of_the_whole_fund():
    cases = [r.case(charges=(Charge("management", "cover_assets", (Span(0.002, 0.002),)),))]
    assert "0.2% of your reserve" in text_of(cases=cases)
    assert "0,2 % des Deckungskapitals" in text_of(cases=cases, language="de")


def test_the_amount_invested_is_said_to_be_before_insurance_tax_where_there_is_one():
    cases = [r.case(charges=(Charge("entry", "tax", (Span(0.04, 0.04),)),))]
    assert "invested, before costs and insurance tax." in text_of(cases=cases)
    assert "invested, before costs." in text_of()


def test_a_single_premium_gets_no_warning_about_paying_less():
    single = r.case(premium="single", amount=10_000.0, premium_years=None)
    assert "pay less than agreed" in text_of()
    assert "if you leave early." in text_of(cases=[single])
    assert "pay less than agreed" not in text_of(cases=[single])


def test_a_monthly_table_says_that_a_regular_premium_is_paid_each_year():
    case = r.windows_case()
    case = replace(case, months=(MonthlyScenarios(r.DATE, 1000.0, case.figures.scenarios),))
    assert "for a yearly premium of 1,000 EUR" in text_of("monthly_scenarios", cases=[case])
