"""The workbook's formulas are a second implementation. The engine's figures are the reference."""

import pytest
from python_calamine import CalamineWorkbook

from data.results.records import case_records
from data.workspace.demo import write_demo
from tasks.studies.show import ShowRequest, show_case
from tests.tasks.audit.explain.company import (
    company,
    opened,
    recalculated,
    summary,
    table,
    verdicts,
    written,
)

THREE_KINDS = ("classic-regular-11", "linked-regular-11-mix", "hybrid-regular-11-world")
ALL_RULES = (*THREE_KINDS, "index-regular-11", "locking-regular-11-world")


@pytest.fixture(scope="module")
def insurer(tmp_path_factory):
    insurer = company(tmp_path_factory.mktemp("company"))
    insurer.run()
    return insurer


@pytest.mark.libreoffice
def test_libreoffice_ends_within_a_cent_of_the_stored_values(insurer, soffice, tmp_path):
    files = [written(insurer, case_id, tmp_path) for case_id in ALL_RULES]
    books = recalculated(soffice, files, tmp_path)
    for case_id, file, book in zip(ALL_RULES, files, books, strict=True):
        figures = case_records(insurer.store.latest(), case_ids=[case_id])[0].figures
        rows = summary(book)
        results = {key: row["By formula"] for key, row in rows.items()}
        for row in figures.scenarios:
            key = row.scenario.capitalize(), row.year
            assert results["Payouts", *key] == pytest.approx(row.value, abs=0.01)
            if row.annual_return is not None:
                rate = results["Average return each year", *key]
                assert rate == pytest.approx(row.annual_return, abs=1e-7)
        for year, total, impact, *_ in figures.costs:
            assert results["Costs over time", "Total costs", year] == pytest.approx(total, abs=0.01)
            found = results["Costs over time", "Annual cost impact", year]
            assert found == pytest.approx(impact, abs=1e-7)
        for kind, impact, *_ in figures.cost_rows:
            found = results["Composition of costs", kind.capitalize(), 11]
            assert found == pytest.approx(impact, abs=1e-7)
        assert results["Risk indicator", "Summary risk indicator (SRI)", None] == figures.sri
        printed = [row for row in rows.values() if row["Rounded by formula"] is not None]
        assert len(printed) > 40
        assert [row["Rounded by formula"] for row in printed] == [row["Printed"] for row in printed]
        assert verdicts(book) == ["yes", "yes"]
        # What a viewer shows without recalculating is what LibreOffice computes, in every cell.
        shown = CalamineWorkbook.from_path(file)
        for sheet in book:
            cells = shown.get_sheet_by_name(sheet.title).to_python(skip_empty_area=False)
            for own, theirs in zip(cells, sheet.iter_rows(values_only=True), strict=False):
                pairs = [pair for pair in zip(own, theirs, strict=False) if type(pair[0]) is float]
                assert all(abs(one - other) < 1e-5 for one, other in pairs), (sheet.title, own)


@pytest.mark.libreoffice
def test_changed_costs_give_what_the_engine_gives_for_them(soffice, tmp_path):
    # With one path, no change can move a scenario to another path.
    insurer = company(tmp_path / "company", paths=1)
    files = [written(insurer, case_id, tmp_path) for case_id in THREE_KINDS]
    changes = {"cost_fixed": 60, "cost_guaranteed_sum": 0.004, "cover_management": 0.004}
    changes |= {
        "cost_acquisition_years": 5,
        "option_transaction": 0.01,
        "option_2_transaction": 0.01,
    }
    books = recalculated(soffice, files, tmp_path, changes)
    insurer.edit("funds/funds.csv", "0.012,0.001,", "0.012,0.01,")
    insurer.edit("cover_funds/main.toml", "management_cost = 0.001", "management_cost = 0.004")
    keys = {"costs.fixed": 60, "costs.guaranteed_sum": 0.004, "costs.acquisition_years": 5}
    for case_id, book in zip(THREE_KINDS, books, strict=True):
        _, figures = show_case(ShowRequest(workspace=insurer.root, case_id=case_id, changes=keys))
        rows = summary(book)
        for row in [row for row in figures.scenarios if row.year == 11]:
            found = rows["Payouts", row.scenario.capitalize(), 11]
            assert found["By formula"] == pytest.approx(row.value, abs=0.01), (case_id, row)
        moderate = rows["Payouts", "Moderate", 11]
        assert moderate["By formula"] < moderate["priipflow"] - 1
        assert verdicts(book) == ["NO", "NO"]


@pytest.mark.parametrize(
    "case_id",
    [
        "classic-single-11",
        "classic-regular-1",
        "hybrid-single-1-world",
        "linked-single-11-wild",
        "index-single-1",
        "locking-single-1-world",
        "locking-single-11-world",
    ],
)
def test_formulas_agree_at_the_edges(insurer, case_id):
    book = opened(insurer.root, case_id, insurer.store.latest())
    assert verdicts(book) == ["yes", "yes"]
    if case_id.endswith("wild"):
        assert summary(book)["Payouts", "Stress", 11]["By formula"] == 0


@pytest.mark.parametrize("case_id", [*ALL_RULES, "own-regular-11-world", "classic-regular-1"])
def test_the_first_sheet_leads_from_the_premiums_to_the_stored_payout(insurer, case_id):
    run = insurer.store.latest()
    book, (case,) = opened(insurer.root, case_id, run), case_records(run, case_ids=[case_id])
    assert book.sheetnames[0] == "Answer"
    assert run.id in book["Answer"]["A2"].value and "NOT APPROVED" in book["Answer"]["A2"].value
    steps = {row["Figure"]: row["EUR"] for row in table(book, "Answer", "Figure")}
    payout = [row.value for row in case.figures.scenarios if row.scenario == "moderate"][-1]
    assert steps.pop("Payout") == pytest.approx(payout) == sum(steps.values())
    assert steps["Premiums paid"] == pytest.approx(case.figures.costs[-1].invested)
    if case.term > 1:
        costs = [v for name, v in steps.items() if name.endswith((" costs", "fees")) and v < 0]
        assert -sum(costs) == pytest.approx(case.figures.costs[-1].total_costs)
    if case_id.startswith("linked"):
        risk = -steps["Risk premiums, at their best estimate"]
        assert risk == pytest.approx(case.figures.costs[-1].risk_premiums * 0.7 / 0.8)


def test_a_classic_account_that_ends_below_zero(tmp_path):
    insurer = company(tmp_path)
    insurer.edit("products/classic.toml", "fixed = 18", "fixed = 800")
    book = opened(insurer.root, "classic-regular-11")
    assert table(book, "Path moderate", "Month")[-1]["Account at month's end"] < 0
    assert verdicts(book) == ["yes", "yes"]


@pytest.mark.parametrize("case_id", ["linked-single-11-mix", "locking-regular-11-world"])
def test_simulated_earlier_periods_and_literal_first_year(tmp_path, case_id):
    method = '[method]\nearlier_periods = "simulated"\nfirst_year_costs = "literal"\n'
    book = opened(company(tmp_path, settings=method).root, case_id)
    assert verdicts(book) == ["yes", "yes"]
    assert {"Path stress year 1", "Path favourable year 6"} <= set(book.sheetnames)
    assert "repays the premiums" in table(book, "Checks", "Check")[-1]["Check"]


def test_inputs_name_their_file_and_key_or_row(insurer):
    rows = table(opened(insurer.root, "hybrid-single-1-world"), "Inputs", "Input")
    found = {row["Name in formulas"] or row["Input"]: (row["Value"], row["Source"]) for row in rows}
    assert found["cost_premium"] == (0.015, "products/hybrid.toml, costs.single.premium")
    assert found["cost_fixed"] == (18, "products/hybrid.toml, costs.fixed")
    assert found["insurance_tax"][1].endswith("insurance_tax (not given, so the default)")
    assert found["declared_rate"] == (0.026, "cover_funds/main.toml, declared_rate")
    assert found["rates.sigma"] == (0.02, "calibrations/de_2026.toml, rates.sigma")
    assert found["protected_floor"] == (0.9, "funds/funds.csv, row 4, floor")
    assert found["option_management"][0] == pytest.approx(0.008)
    assert found["option_management"][1].endswith("less funds/funds.csv, row 3, rebate")
    assert found["death_rate"][1].startswith("mortality/made_up.csv at entry age 50")


def test_users_text_stays_text(insurer):
    book = opened(insurer.root, "linked-single-1-odd", data_only=False)
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.value]
    theirs = [c for c in cells if any(text in str(c.value) for text in ("=2+2", "(1;2)"))]
    assert {"<r>=2+2</r>", "=SUM(1;2)"} <= {cell.value for cell in theirs}
    assert {cell.data_type for cell in theirs} == {"s"}


def test_a_custom_tariff_gets_values_and_says_so(insurer):
    book = opened(insurer.root, "own-regular-11-world", insurer.store.latest(), data_only=False)
    assert "formulas cannot express" in book["Summary"]["A3"].value
    assert not any(cell.data_type == "f" for sheet in book for row in sheet.rows for cell in row)
    stored = summary(book)["Payouts", "Moderate", 11]["Stored"]
    assert table(book, "Paths", "Year")[-1]["Path moderate"] == pytest.approx(stored)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    root = tmp_path_factory.mktemp("demo")
    write_demo(root)
    settings = root / "priipflow.toml"
    text = settings.read_text(encoding="utf-8").replace("paths = 10000", "paths = 200")
    settings.write_text(text, encoding="utf-8")
    return root


@pytest.mark.parametrize(
    "case_id",
    [
        "at_endowment-single-15",
        "at_unit_linked-regular-12-at_world",
        "ch_unit_linked-regular-20-ch_balanced",
    ],
)
def test_other_standards(demo, case_id):
    book = opened(demo, case_id)
    assert verdicts(book) == ["yes", "yes"]
    results = {
        (group, figure.split()[0], year): row["By formula"]
        for (group, figure, year), row in summary(book).items()
    }
    assert results["Costs over time", "Total", 1] > 0
    assert results["Payouts", "Moderate", 1] > 0


def test_an_austrian_hybrid_says_that_it_has_no_formulas(demo):
    book = opened(demo, "at_static_hybrid-single-15-at_world")
    assert "no formulas" in book["Summary"]["A3"].value
    assert summary(book)["Payouts", "Minimum", 15]["priipflow"] > 0
