"""An Austrian unit-linked product on real price histories, from its files to its PDFs."""

import json
import shutil

import pandas as pd
import pytest
from pypdf import PdfReader

SETTINGS = """
format = 1
kid_date = 2026-01-01
manufacturer = { name = "Beispiel Leben AG", website = "leben.example", phone = "+49 30 23125 000" }
documents.languages = ["en"]
"""
FUNDS = """id,name,management_cost,transaction_cost,prices,benchmark
dax,German shares,0.002,0.0001,GDAXI_yfinance_1987-2026,
world,World shares,0.002,0.0001,SWDA.MI_adjclose_to2026,
extended,World shares with a benchmark,0.002,0.0001,SWDA.MI_adjclose_to2026,GDAXI_yfinance_1987-2026
"""
PRODUCT = """
name = "Fondspolizze"
standard = "AT"
kind = "unit_linked"
terms = [10, 20, 40]
premiums = ["single", "regular"]
insurance_tax = 0.04
options = ["dax", "world", "extended"]
costs = { acquisition = 0.03, fund_assets = 0.003 }

[texts.en]
type = "Unit-linked life insurance."
objectives = "Your premiums buy units of a fund."
intended_investor = "For savers who can bear losses."
insurance_benefits = "We pay the value of your units."
supervisor = "FMA"
insolvency = "The cover fund backs your claims."
complaints = "Write to us."
other_information = "See the policy conditions."
"""


@pytest.fixture
def workspace(tmp_path, shared):
    files = {"priipflow.toml": SETTINGS, "funds/funds.csv": FUNDS, "products/policy.toml": PRODUCT}
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
    (tmp_path / "prices").mkdir()
    for file in (shared / "data/prices").iterdir():
        shutil.copyfile(file, tmp_path / "prices" / file.name)
    return tmp_path


def test_short_terms_run_on_windows_and_long_ones_on_the_bootstrap(cli, workspace, prefect_api):
    def query(sql):
        return json.loads(cli("query", sql, "--json", "-w", workspace)[1])

    def printed(case_id):
        (row,) = query(
            f"select path from latest.documents where case_id = '{case_id}' and format = 'pdf' "
            "and kind <> 'monthly_scenarios'"
        )
        pages = PdfReader(workspace / "output" / row["path"]).pages
        return " ".join(" ".join(page.extract_text() for page in pages).split())

    code, out, error = cli("run", "-w", workspace)
    assert code == 0, out + error
    cases = query("select * from latest.cases")
    assert len(cases) == 18
    for case in cases:
        on_windows = case["term"] <= (10 if case["option"] == "world" else 20)
        assert case["method"] == ("windows" if on_windows else "bootstrap")
        assert (case["category"], case["sri"]) == (2, 4)

    # A single premium's payout is linear in the price, so pandas alone gives it.
    file = workspace / "prices/GDAXI_yfinance_1987-2026.csv"
    closes = pd.read_csv(file, index_col=0, parse_dates=True)["Close"][:"2025-12-31"]
    monthly = closes.resample("ME").last()[-181:]
    growth = monthly / monthly.shift(120)
    best = 10_000 / 1.04 * 0.97 * (1 - 0.003 / 12) ** 120 * growth.max()
    end = growth.idxmax().year
    approval = ("approve", "latest", "--by", "Compliance", "--waive", "all", "--reason", "A test")
    assert cli(*approval, "-w", workspace)[0] == 0
    (row,) = query(
        "select * from monthly_scenarios where case_id = 'policy-single-10-dax' "
        "and scenario = 'favourable' and year = 10"
    )
    assert row["value"] == pytest.approx(best)
    on_windows = printed("policy-single-10-dax")
    assert f"{round(best, -1):,.0f} EUR" in on_windows
    assert f"{end - 10} to {end}" in on_windows
    assert "bootstrap" not in on_windows
    assert "bootstrap" in printed("policy-regular-40-dax")
