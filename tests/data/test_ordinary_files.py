"""Made-up files in the layouts of real sources. The values come from a separate calculation."""

import json
import shutil
from datetime import date, timedelta
from pathlib import Path

import pytest

from data.funds.ept_figures import FIGURE_FIELDS
from data.prices.folder import usable
from data.prices.reader import read_prices
from engine.priips.observation import Observation
from engine.problems import InputError
from tests.data.funds.deliveries import ISIN, ept
from tests.data.inspected import inspected
from tests.producing import produce
from tests.workspaces import AUSTRIAN, edit, one_product, small_workspace

INPUTS = Path(__file__).parent / "inputs"
ANNUITY = ("--age", "67", "--born", "1985", "--rate", "0.01", "--male-share", "0.45", "--json")


@pytest.fixture
def annuity(cli):
    def value(path, *options):
        code, out, error = cli("mortality", "annuity", path, *ANNUITY, *options)
        assert code == 0, error
        return json.loads(out)["value"]

    return value


def stated(tmp_path, source, layout):
    path = Path(shutil.copyfile(source, tmp_path / source.name))
    (tmp_path / f"{source.name}.layout.toml").write_text(layout, encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("name", "options", "value"),
    [
        ("trend_headings", (), 25.853156),
        ("loaded_beside_unloaded", (), 14.717459),
        ("loaded_beside_unloaded", ("--order", "second"), 16.361613),
        ("loaded_beside_unloaded", ("--variant", "mit_zuschlag"), 14.717459),
        ("genesis_table", (), 17.337350),
        ("sex_above_header", (), 17.627016),
        ("order_above_header", (), 15.498390),
        ("order_above_header", ("--order", "second"), 17.320269),
        ("ages_in_words", (), 17.667640),
        ("year_span", (), 18.106583),
    ],
)
def test_mortality_tables(annuity, name, options, value):
    assert annuity(INPUTS / f"{name}.csv", *options) == pytest.approx(value, abs=5e-7)


def test_of_two_tables_the_user_chooses_one(annuity, tmp_path):
    with pytest.raises(InputError, match='sheet = "Tafel 1990"  # or "Tafel 2010"'):
        inspected(INPUTS / "two_tables.xlsx")
    path = stated(tmp_path, INPUTS / "two_tables.xlsx", 'sheet = "Tafel 2010"')
    assert annuity(path) == pytest.approx(17.912184, abs=5e-7)


@pytest.mark.parametrize(
    ("name", "options", "expected", "codes"),
    [
        (
            "january_young_fund",
            ("--date", "2025-01-03"),
            {"category": 2, "frequency": "daily", "returns": 553, "vev": 0.141144, "mrm": 4},
            set(),
        ),
        ("nav_with_distributions", (), {"vev": 0.043842, "mrm": 3}, {"price_distributions"}),
        ("prices_in_usd", (), {"vev": 0.129447}, {"price_currency"}),
        (
            "weekends_filled",
            ("--days-per-year", "256"),
            {"vev": 0.131610, "mrm": 4, "returns": 566},
            {"price_weekend"},
        ),
    ],
)
def test_funds(cli, name, options, expected, codes):
    report = json.loads(cli("fund", INPUTS / f"{name}.csv", "--rhp", "5", "--json", *options)[1])
    assert {key: report[key] for key in expected} == pytest.approx(expected, abs=5e-7)
    assert {one["code"] for one in report["findings"] if one["code"].startswith("price")} == codes


def test_half_converted_dates_are_refused():
    with pytest.raises(InputError, match="column Date: the column mixes converted dates"):
        read_prices(INPUTS / "half_converted_dates.xlsx")


@pytest.mark.parametrize(
    ("name", "first", "last"),
    [
        ("as_of_prices.csv", 41, 40.35),
        ("xml_workbook.xls", 73, 71.89),
        ("fund_prices_de.csv", 128, 128.31),
    ],
)
def test_price_downloads(name, first, last):
    kind, rows, *_ = inspected(INPUTS / name)
    assert (kind, len(rows)) == ("prices", 15)
    assert rows[::14] == [
        {"date": "2025-11-10", "price": first},
        {"date": "2025-11-28", "price": last},
    ]


@pytest.mark.parametrize(
    ("name", "first", "last"),
    [
        ("eurostat_sheet.xlsx", (2.8, 2.4), (3.02, 2.56)),
        ("portal_yields.csv", (2.443, 2.1), (2.66, 2.263)),
    ],
)
def test_portal_downloads(name, first, last):
    kind, rows, *_ = inspected(INPUTS / name)
    assert (kind, len(rows)) == ("yields", 12)
    assert [tuple(row.values()) for row in rows[::11]] == [("2025-01", *first), ("2025-12", *last)]


def test_a_product_pasted_from_word_gets_its_kid(tmp_path, cli):
    root = small_workspace(tmp_path / "space", ())
    (root / "products").mkdir()
    product = Path(shutil.copy(INPUTS / "nonbreaking_hyphen.toml", root / "products"))
    edit(root / "priipflow.toml", '["en"]', '["de"]')
    edit(root / "priipflow.toml", "texts.en", "texts.de")
    assert "font" not in "".join(cli("check", "-w", root)[1:])
    produce(root, tmp_path / "out", documents=True)
    assert list((tmp_path / "out").rglob("*.kid.de.*pdf"))
    edit(product, "Sparer.", "Sparer Ω 漢")
    said = " ".join("".join(cli("check", "-w", root)[1:]).split())
    assert "texts.de.intended_investor: the PDF's font cannot print '漢' (U+6F22" in said
    assert "Ω" not in said


def test_the_dax_is_daily_on_every_day_around_ten_new_years(shared):
    (history,) = read_prices(shared / "data/prices/GDAXI_yfinance_1987-2026.csv")
    whole = usable(history, None).series
    for day in (date(y, 12, 20) + timedelta(n) for y in range(2016, 2026) for n in range(27)):
        for years in (3, 10):
            observation = Observation(whole.until(day).last_years(years), None)
            assert observation.is_sufficient and observation.recent.frequency.name == "daily", day


@pytest.fixture
def published(shared):
    return shared / "data/as_published"


def test_the_avoe_table_as_published(annuity, published):
    assert annuity(published / "Austria_Annuities_AVOe2005R.csv") == pytest.approx(
        24.5813, abs=5e-5
    )


def test_the_ishares_download_has_its_distributions_reinvested(published):
    found = inspected(published / "iShares-MSCI-World-ETF_fund.xls")
    assert [one["as"] for one in found.taken] == ["date", "price", "distribution"]
    assert found.rows[-1]["price"] / found.rows[-2]["price"] == pytest.approx(
        143.63109 / 143.879236
    )
    assert found.rows[-1]["price"] > 1.2 * 143.63109


def test_a_binary_xls_is_named(published):
    with pytest.raises(InputError, match=r"old \.xls workbook.*save it as \.xlsx"):
        inspected(published / "historyIndex.xls")


CENSUS = """sheet = "Austria_M"
header_rows = 4
columns = {age = "x", male = "2010/12", female = "Austria_F!N"}
"""
YEARLY = 'sheet = "M"\nheader_rows = 4\ncolumns = {age = "A", male = "1947", female = "F!B"}'
DAV_2004 = """sheet = "Basistafeln"
header_rows = [1, 2, 3, 4]
[columns]
age = "A"
q1999_male = "L"
q1999_female = "M"
trend_male = "Trends!J"
trend_female = "Trends!K"
"""


@pytest.mark.parametrize(
    ("name", "layout", "age", "male"),
    [
        ("Germany_Endowments_DAV-T", 'sheet = "DAV1994T"', 37, 0.002007),
        ("Germany_Annuities_DAV_2004R", DAV_2004, 0, 0.003439),
        ("Austria_Annuities", 'sheet = "AVOe 2005R"', 0, 0.004274),
        ("Austria_Census", CENSUS, 0, 0.003949),
        ("Austria_JaehrlicheSterbetafeln_1947-2022", YEARLY, 0, 0.08605),
    ],
)
def test_official_workbooks_are_refused_with_a_way_out(
    published, tmp_path, name, layout, age, male
):
    with pytest.raises(InputError, match=r"several sheets.*xlsx\.layout\.toml:\n +sheet = "):
        inspected(published / f"{name}.xlsx")
    rows = inspected(stated(tmp_path, published / f"{name}.xlsx", layout)).rows
    assert rows[age]["male"] == pytest.approx(male, rel=2e-4)


def test_dav_2008_t_as_published_is_the_converted_table(annuity, shared, published, tmp_path):
    path = stated(
        tmp_path, published / "Germany_Endowments_DAV-T.xlsx", 'sheet = "DAV 2008T Aggregat-R-NR"'
    )
    with pytest.raises(InputError, match="Raucheranteil") as refusal:
        inspected(path)
    path.with_name(f"{path.name}.layout.toml").write_text(
        str(refusal.value).partition("\n")[2], "utf-8"
    )
    for options in ((), ("--order", "second", "--variant", "smoker")):
        converted = annuity(shared / "data/mortality/dav_2008t.csv", *options)
        assert annuity(path, *options) == pytest.approx(converted)


def test_one_crash_in_a_calm_fund_is_outside_the_range_of_cornish_fisher(cli, tmp_path):
    days = [day for n in range(1100) if (day := date(2022, 1, 3) + timedelta(n)).weekday() < 5]
    rows = (
        f"{day},{(100 + 0.01 * (n % 2)) * (0.9 if n > 400 else 1)}" for n, day in enumerate(days)
    )
    (tmp_path / "a.csv").write_text("\n".join(["date,price", *rows]), encoding="utf-8")
    for path, warns in ((tmp_path / "a.csv", True), (INPUTS / "january_young_fund.csv", False)):
        assert ("cornish_fisher_range" in cli("fund", path, "--rhp", "1", "--json")[1]) == warns


@pytest.mark.parametrize(
    ("years", "value", "printed"),
    [
        ("0.25", 10_100, ["exit after 0.25 years", "Return over the period"]),
        ("2.5", 10_000 * 1.01**2.5, ["exit after 1 year", "exit after 2.5 years"]),
    ],
)
def test_a_funds_holding_period_may_be_a_fraction_of_a_year(tmp_path, years, value, printed):
    texts = ("type", "objectives", "intended_investor", "insurance_benefits")
    keys = (AUSTRIAN, f'options = ["{ISIN}"]', *(f'texts.en.{key} = "Text."' for key in texts))
    root = one_product(tmp_path / "space", *keys)
    figures = dict.fromkeys(FIGURE_FIELDS, "0.01") | {"01120": years, "01100": "1"}
    (root / "funds/ept.csv").write_text(ept(figures), encoding="utf-8")
    run = produce(root, tmp_path / "out", documents=True)
    last = [row for row in run.rows("scenarios") if row["scenario"] == "moderate"][-1]
    assert (last["value"], last["exact_years"]) == pytest.approx((value, float(years)))
    page = next((tmp_path / "out").rglob("*.kid.en.*html")).read_text(encoding="utf-8")
    assert all(text in " ".join(page.split()) for text in printed)


def test_check_names_what_is_not_read(tmp_path, cli):
    root = small_workspace(tmp_path / "space", ("de_classic",))
    (root / "published.csv").write_text("case_id,sri,moderate_return,owner\na,3,0.02,x\n", "utf-8")
    assert "published.csv: not read: owner" in " ".join(
        "".join(cli("check", "-w", root)[1:]).split()
    )
    (root / "mortality/gone.csv.layout.toml").write_text("header_rows = 2", "utf-8")
    assert "gone.csv, which is not there" in " ".join(cli("check", "-w", root)[2].split())
