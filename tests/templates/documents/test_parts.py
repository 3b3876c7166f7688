"""What documents say. Expected figures are the records' own, rounded by hand."""

from dataclasses import replace

import pytest

from engine.priips.figures import CostRow, ScenarioRow
from engine.priips.past_performance import PastPerformance
from tests.templates.documents import records as r
from tests.templates.documents.reading import Html, errors, pdf_text

GERMAN_ROWS = {
    "minimum": [
        "Vor dem Ablauf nach 40 Jahren ist kein Betrag garantiert. "
        "Ihr Geld kann teilweise oder ganz verloren gehen.",
        "32.000 EUR",
    ],
    "stress": ["420 EUR", "12.350 EUR", "32.000 EUR"],
    "stress_return": ["−57,5 %", "−4,9 %", "−1,1 %"],
    "unfavourable": ["660 EUR", "19.920 EUR", "41.230 EUR"],
    "unfavourable_return": ["−34,5 %", "0,0 %", "0,1 %"],
    "moderate": ["700 EUR", "26.790 EUR", "78.900 EUR"],
    "moderate_return": ["−29,8 %", "2,8 %", "3,1 %"],
    "favourable": ["760 EUR", "41.010 EUR", "1.234.570 EUR"],
    "favourable_return": ["−23,9 %", "6,5 %", "13,5 %"],
    "invested": ["1.000 EUR", "20.000 EUR", "40.000 EUR"],
    "death": ["1.000 EUR", "27.060 EUR", "78.900 EUR"],
    "risk_premiums": ["weniger als 1 EUR", "62 EUR", "120 EUR"],
    "total_costs": ["285 EUR", "4.321 EUR", "15.679 EUR"],
    "annual_impact": ["29,2 %", "2,0 % pro Jahr", "1,6 % pro Jahr"],
    "entry_costs": ["0,2 %"],
    "exit_costs": ["Nicht zutreffend"],
    "management_costs": ["1,3 %"],
    "transaction_costs": ["0,1 %"],
    "performance_costs": ["0,0 %"],
}
ENGLISH_ROWS = {
    "minimum": [
        "No amount is guaranteed before the end of the term of 40 years. "
        "Part or all of your money can be lost.",
        "32,000 EUR",
    ],
    "annual_impact": ["29.2%", "2.0% each year", "1.6% each year"],
    "risk_premiums": ["less than 1 EUR", "62 EUR", "120 EUR"],
    "exit_costs": ["N/A"],
}
TO_ENGLISH = str.maketrans(".,", ",.")


def page_of(*arguments, **settings):
    rendered = r.rendered(*arguments, **settings)
    assert not errors(rendered)
    return Html(rendered)


@pytest.mark.parametrize("language", ["de", "en"])
@pytest.mark.parametrize(("kind", "product"), [("kid", r.PRODUCT), ("option", r.GENERIC)])
def test_html_and_pdf_hold_the_rounded_figures_in_order(language, kind, product):
    expected = GERMAN_ROWS
    if language == "en":
        expected = {
            key: [cell.translate(TO_ENGLISH).replace(" %", "%") for cell in cells]
            for key, cells in GERMAN_ROWS.items()
        } | ENGLISH_ROWS
    rendered = r.rendered(kind, product, language=language, pdf=True)
    assert not rendered.findings
    rows = [(key, cells) for key, cells in Html(rendered).rows.items() if cells]
    assert rows == list(expected.items())
    rest = pdf_text(rendered)
    for cells in expected.values():
        _, found, rest = rest.partition(" ".join(cells))
        assert found, cells


def test_a_kid_has_the_sections_of_annex_one_in_order():
    assert [part.heading for part in r.undated().view.parts] == [
        "Purpose",
        "Product",
        "What is this product?",
        "What are the risks and what could I get in return?",
        "What happens if Beispiel Leben AG is unable to pay out?",
        "What are the costs?",
        "How long should I hold it and can I take money out early?",
        "How can I complain?",
        "Other relevant information",
    ]


def test_sentences_carry_their_figures():
    text = page_of(cases=[r.case(own=r.figures(monthly_pension=263.5))]).text
    for expected in (
        "class 3 of 7, the medium-low risk class",
        "aged 27 who pays 1,000 EUR per year, or 40,000 EUR in all",
        "takes 120 EUR (0.3% of the premiums; 3 EUR a year",
        "over this period by 0.1% a year",
        "on average 997 EUR of each year's premium as the amount invested",
        "4.7% a year before costs and 3.1% after",
        "pension of 264 EUR a month",
        "Date 15 January 2026",
        "(Category 4)",
    ):
        assert expected in text


def test_the_guaranteed_share_is_never_rounded_up():
    rows = [ScenarioRow("minimum", 40, 39_990.0), *r.figures().scenarios[1:]]
    assert (
        "39,990 EUR, which is 99% of" in page_of(cases=[r.case(own=r.figures(scenarios=rows))]).text
    )
    rows[0] = ScenarioRow("minimum", 40, 39_999.99999999)
    assert (
        "40,000 EUR, which is 100% of"
        in page_of(cases=[r.case(own=r.figures(scenarios=rows))]).text
    )


def test_a_single_premium_has_no_sums_over_time():
    page = page_of(cases=[r.case(premium="single", amount=10_000.0, premium_years=None)])
    assert "10,000 EUR once" in page.text
    assert not {"invested", "risk_premiums"} & page.rows.keys()


def test_instalments_and_a_shorter_paying_term_are_named():
    page = page_of(cases=[r.case(premiums_per_year=12, premium_years=10)])
    assert "1,000 EUR per year in 12 instalments for 10 years" in page.text
    assert "Regular premium for 10 years, Term 40 years" in page.text


@pytest.mark.parametrize(("has_charge", "sentence"), [(True, "only if you"), (False, "no charge")])
def test_the_exit_row_says_why_it_is_empty(has_charge, sentence):
    composition = r.undated(
        "section",
        cases=[r.case(has_exit_charge=has_charge, **({} if has_charge else {"charges": ()}))],
    ).view
    rows = composition.parts[1].blocks[-1].rows
    assert sentence in next(row.detail for row in rows if row.element == "exit_costs")


def test_rows_that_miss_their_total_by_rounding_say_so():
    impacts = {"entry": 0.0024, "exit": 0, "management": 0.0122, "transaction": 0.0014}
    rows = [CostRow(*row) for row in (impacts | {"performance": 0}).items()]
    assert "rounded on its own" in page_of(cases=[r.case(own=r.figures(cost_rows=rows))]).text
    assert "rounded on its own" not in page_of().text


def test_a_foreign_currency_is_warned_of():
    options = {"world": replace(r.OPTIONS["world"], currency="USD")}
    assert "foreign currency (USD)" in page_of(options=options).text
    assert "foreign currency" not in page_of().text

    def elements(**settings):
        return {block.element for block in r.undated("section", **settings).view.parts[0].blocks}

    assert "currency_risk" not in elements(options=options)
    assert "currency_risk" in elements(product=replace(r.PRODUCT, currency="USD"))


def test_a_guaranteed_amount_is_rounded_down():
    for amount, printed in ((31_999.9, "31,999 EUR"), (31_999.99999999, "32,000 EUR")):
        rows = [ScenarioRow("minimum", 40, amount), *r.figures().scenarios[1:]]
        assert page_of(cases=[r.case(own=r.figures(scenarios=rows))]).rows["minimum"][-1] == printed


def test_a_product_without_an_exit_charge_shows_no_n_a():
    page = page_of(cases=[r.case(has_exit_charge=False, charges=())])
    assert page.rows["exit_costs"] == ["0.0%"]
    assert "N/A" not in page.text


def test_a_kid_has_the_statements_of_articles_2_and_6():
    texts = {"liquidity_warning": "Sales can be suspended.", "authorisation": "Licensed in Bonn."}
    text = page_of(product=r.with_texts(**texts), cases=[r.case(premiums_per_year=4)]).text
    for expected in (
        *("may end the contract on our own", "what these benefits can be worth", *texts.values()),
        *("160 premiums of 250 EUR", "We recommend this period", "guarantee for maturity does not"),
        *("The section on costs shows", "Cooling-off:", "tax law of your home country"),
    ):
        assert expected in text


def test_an_option_has_its_own_alert_and_investor():
    own = {"comprehension_alert": True, "intended_investor": {"en": "The brave."}}
    options = {"world": replace(r.OPTIONS["world"], **own)}
    text = page_of("option", r.GENERIC, options=options).text
    assert "is complex" in text and "Intended retail investor: The brave." in text
    assert "is complex" not in page_of("option", r.GENERIC).text
    generic = page_of("generic", r.GENERIC, options=options).text
    assert "is complex" not in page_of("generic", r.GENERIC).text
    assert "is complex" in generic and "suits also depends on the option" in generic


def test_a_generic_kid_spans_all_options():
    page = page_of("generic", r.GENERIC, r.three_options())
    assert "classes 2 to 5 of 7" in page.text
    # 0.8 and 1.2 times 15,678.50 and 1.6 %.
    assert page.rows["total_costs"][-1] == "12,543 EUR to 18,814 EUR"
    assert page.rows["annual_impact"][-1] == "1.3% to 1.9% each year"
    assert "moderate" not in page.rows
    assert "Aktien Welt" not in page.text


def test_scenario_ranges_are_printed_on_request_and_never_mixed_with_published_figures():
    product = replace(r.GENERIC, scenario_ranges=True)
    page = page_of("generic", product, r.three_options())
    assert page.rows["moderate"][-1] == "63,120 EUR to 94,690 EUR"
    mixed = r.rendered("generic", product, [r.case(), r.published_case("bonds")])
    assert "moderate" not in Html(mixed).rows
    assert [finding.code for finding in mixed.findings] == ["scenario_ranges"]


@pytest.mark.parametrize("method", ["windows", "weighted windows"])
def test_windows_are_named_by_their_years(method):
    text = page_of(cases=[r.windows_case(method)]).text
    assert "Unfavourable: taken from the period 1980 to 2020." in text
    assert "Favourable: taken from the period 1985 to 2025." in text
    assert "No amount is guaranteed" in text
    options = {"world": replace(r.OPTIONS["world"], benchmark="Index")}
    text = page_of(cases=[r.windows_case(method)], options=options).text
    assert "last 45 years; where the fund has no prices, on the benchmark Index." in text
    assert "period 1980 to 2020, with the benchmark Index where" in text
    young = replace(options["world"], past=PastPerformance((), "EUR", first_price=1983))
    text = page_of(cases=[r.windows_case(method)], options={"world": young}).text
    assert "1983 to 2023, with the benchmark" in text and "1985 to 2025." in text


@pytest.mark.parametrize("method", ["bootstrap", "weighted bootstrap"])
def test_the_bootstrap_is_named(method):
    assert "(bootstrap)" in page_of(cases=[r.case(own=r.figures(method=method))]).text


def test_published_scenarios_keep_the_funds_terms_and_costs_keep_the_contracts():
    page = page_of("option", r.GENERIC, [r.published_case()])
    assert page.rows["moderate"] == ["10,600 EUR", "13,380 EUR"]
    assert page.rows["total_costs"] == ["285 EUR", "4,321 EUR", "15,679 EUR"]
    assert "invested" not in page.rows
    assert "holding period 5 years Example investment 10,000 EUR once" in page.text
    assert "without the costs of the insurance contract" in page.text


def test_an_offer_shows_three_projections_in_francs_and_no_class():
    rendered = r.rendered("offer", r.SWISS, [r.swiss_case()], pdf=True)
    page = Html(rendered)
    assert not rendered.findings
    # 10,000 × 1.03 ** year
    amounts = [cell.replace("’", "'") for cell in page.rows["moderate"]]
    assert amounts == ["10'300 CHF", "13'440 CHF", "18'060 CHF"]
    assert page.rows["favourable_assumed"] == ["6.75%"] * 3
    assert page.rows["favourable_return"] == ["5.75%"] * 3
    assert " ".join(page.rows["moderate"]) in pdf_text(rendered)
    assert not {"stress", "total_costs"} & page.rows.keys()
    for notice in ("eight results in ten", "no claim", "Past returns", "higher risk premium"):
        assert notice in page.text


def test_an_offer_with_many_years_loses_none():
    years = (1, 5, 10, 15, 20, 25, 30)
    page = page_of("offer", r.SWISS, [r.swiss_case(years)])
    assert page.rows["risk_premiums"] == [f"{3 * year} CHF" for year in years]


def test_prescribed_warnings_are_prominent():
    blocks = [block for part in r.undated("section").view.parts for block in part.blocks]
    strong = {block.element for block in blocks if getattr(block, "style", "") == "strong"}
    assert strong >= {"costs_of_adviser", "scenarios_uncertain", "method_simulation"}
