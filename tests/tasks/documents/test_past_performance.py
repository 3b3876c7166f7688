"""Annex VIII and the monthly scenarios. Expected returns are worked out here from the files."""

import csv
import shutil
from datetime import date

import pytest
from pypdf import PdfReader

from data.results.database import query
from data.results.store import Store
from tasks.release.approval import approve_run
from templates.documents.layout import shipped
from tests.producing import produce
from tests.workspaces import AUSTRIAN, UNIT_LINKED, append, one_product

TEXTS = [
    f'texts.en.{key} = "Text."'
    for key in ("type", "objectives", "intended_investor", "insurance_benefits")
]


def text_of(run, kind, format="pdf"):
    (path,) = [
        r["path"] for r in run.rows("documents") if (r["kind"], r["format"]) == (kind, format)
    ]
    path = run.folder.parents[1] / path
    text = (
        " ".join(p.extract_text() for p in PdfReader(path).pages)
        if format == "pdf"
        else path.read_text("utf-8")
    )
    return " ".join(text.split())


def made(root, *option_keys, **options):
    append(root / "priipflow.toml", "\n".join(f"options.world.{key}" for key in option_keys))
    return produce(root, root / "output", documents=True, **options)


def write_prices(root, name, prices):
    rows = [f"{day},{price}" for day, price in prices.items()]
    (root / f"prices/{name}.csv").write_text("\n".join(["date,price", *rows]), encoding="utf-8")


def test_ten_years_of_the_dax(tmp_path, shared):
    root, source = (
        one_product(tmp_path / "w", UNIT_LINKED, *TEXTS),
        shared / "data/prices/GDAXI_yfinance_1987-2026.csv",
    )
    shutil.copy(source, root / "prices/world.csv")
    with source.open(encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    closes = {
        int(row[0][:4]): float(row[header.index("Close")]) for row in rows if row[0][:4].isdigit()
    }
    run = made(root, "launched = 1988", kid_date=date(2026, 6, 1))
    _, stored = query(
        Store(root / "output"),
        "select product, option, year, annual_return from latest.past_performance order by year",
    )
    assert stored == [
        ("p", "world", y, pytest.approx(closes[y] / closes[y - 1] - 1)) for y in range(2016, 2026)
    ]
    # As Deutsche Börse reported them for 2018, 2019 and 2022.
    for format in ("pdf", "html"):
        text = text_of(run, "past_performance", format)
        assert all(label in text for label in ("−18.3%", "25.5%", "−12.3%", "launched in 1988"))
    assert "Past performance over 10 years is at www.beispiel-leben.example." in text_of(run, "kid")


def test_a_young_fund_has_five_years_and_its_benchmark_only_beside_its_own(tmp_path):
    root = one_product(tmp_path / "w", UNIT_LINKED)
    write_prices(
        root, "index", {f"{year}-12-30": 100 * 1.02 ** (year - 2015) for year in range(2015, 2026)}
    )
    write_prices(
        root, "world", {"2023-05-31": 95, "2023-12-29": 100, "2024-12-31": 110, "2025-12-31": 99}
    )
    run = made(root, 'benchmark = "<Index>"', 'benchmark_prices = "index"', "changed = 2024")
    stored = [
        (r["year"], r["annual_return"], r["benchmark_return"], r["policy_return"])
        for r in run.rows("past_performance")
    ]
    assert stored == [
        (2024, pytest.approx(0.1), pytest.approx(0.02), None),
        (2025, pytest.approx(-0.1), pytest.approx(0.02), None),
    ]
    text = text_of(run, "past_performance")
    assert "2021 2022 2023 2024* 10.0% 2.0% 2025 −10.0% 2.0%" in text
    assert "2020" not in text and "changed materially in 2024" in text
    assert "launch year is missing" in text
    assert "<Index>" in text and "<Index>" not in text_of(run, "past_performance", "html")


@pytest.mark.parametrize("first", ["2025-01-02", "2024-12-30"])
def test_without_a_complete_year_a_statement_replaces_the_chart(tmp_path, first):
    root = one_product(tmp_path / "w", UNIT_LINKED)
    write_prices(root, "world", {first: 100, "2025-06-30": 104, "2025-12-31": 110})
    run = made(root, "launched = 2025")
    assert not run.rows("past_performance")
    page = text_of(run, "past_performance", "html")
    assert "no complete calendar year" in page and "<svg" not in page


def test_a_benchmark_that_extends_the_prices_is_called_by_its_name(tmp_path):
    root = one_product(tmp_path / "w", AUSTRIAN, 'options = ["at_young"]')
    shutil.copy(root / "prices/world.csv", root / "prices/made_up_world.csv")
    lines = (root / "prices/world.csv").read_text("utf-8").splitlines()
    write_prices(root, "made_up_young", dict(line.split(",") for line in lines[-40:]))
    run = made(root)
    assert "benchmark_unnamed" in {row["code"] for row in run.findings()}
    append(root / "priipflow.toml", 'benchmark_names.made_up_world = "World Index"')
    run = made(root)
    assert "benchmark_unnamed" not in {row["code"] for row in run.findings()}
    assert "on the benchmark World Index." in text_of(run, "section", "html")


def test_missing_prices_are_a_finding_unless_the_fund_has_a_floor(tmp_path, cli):
    root = one_product(
        tmp_path / "w", UNIT_LINKED, 'options = ["world", "bonds", "protected"]', *TEXTS
    )
    output = cli("check", "-w", root)[1]
    assert "Past performance is owed, but prices/ has no history, for: bonds." in output
    assert "until you decide on the comprehension alert" in output
    append(root / "priipflow.toml", "options.wold.launched = 2000")
    assert (
        "documents.options.wold: there is no fund or portfolio wold" in cli("check", "-w", root)[2]
    )


def test_a_category_2_product_has_its_own_years_and_every_months_scenarios(tmp_path):
    root = one_product(tmp_path / "w", AUSTRIAN, "costs.fund_assets = 0.012", *TEXTS)
    # A workspace's template from before there were charts.
    (root / "templates").mkdir()
    own = shipped("kid.typ").replace(" chart: bar-chart,", "") + "\nOur own layout"
    (root / "templates/kid.typ").write_text(own, encoding="utf-8")
    (root / "templates/block.html").write_text(shipped("block.html"), encoding="utf-8")
    december = made(root, "launched = 2010", kid_date=date(2025, 12, 1))
    approve_run(Store(root / "output"), december, "Compliance", None, ["all"], "A test")
    january = made(root)
    assert not january.rows("held_documents")
    for row in january.rows("past_performance"):
        assert row["policy_return"] == pytest.approx((1 + row["annual_return"]) * 0.999**12 - 1)
    assert "less our charge of 1.2% a year" in text_of(january, "past_performance")
    assert "every month, and publish them at" in text_of(january, "kid")
    text = text_of(january, "monthly_scenarios")
    for run, month in ((january, "January 2026"), (december, "December 2025")):
        values = {r["scenario"]: r["value"] for r in run.rows("scenarios") if r["year"] == 6}
        row = " ".join(
            f"{round(values[name], -1):,.0f} EUR"
            for name in ("stress", "unfavourable", "moderate", "favourable")
        )
        assert f"{row}{month}" in text
    assert "Our own layout" in text
