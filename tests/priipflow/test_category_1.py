"""An Austrian option with too few prices gets its class and its documents."""

import json
import math
from statistics import NormalDist

import pytest
from pypdf import PdfReader

import priipflow
from tests.producing import produce
from tests.workspaces import AUSTRIAN, DEMO, append, one_product

CASE = "p-single-6-young"


@pytest.fixture
def root(tmp_path):
    root = one_product(tmp_path / "w", AUSTRIAN, 'options = ["young"]\npremiums = ["single"]')
    texts = (DEMO / "products/at_unit_linked.toml").read_text("utf-8").split("[texts.en]")[1]
    append(root / "products/p.toml", f"[texts.en]{texts}")
    header = "id,name,management_cost,transaction_cost,estimated_return,volatility,objectives_en"
    (root / "funds/funds.csv").write_text(f"{header}\nyoung,Young,0.01,0,0.02,0.2,Shares.\n")
    lines = (root / "prices/world.csv").read_text().splitlines()
    (root / "prices/young.csv").write_text("\n".join([lines[0], *lines[-20:]]))
    return root


def test_its_scenarios_are_the_quantiles_of_the_stated_lognormal(root):
    shown = priipflow.show(CASE, root)
    values = {row["scenario"]: row["value"] for row in shown["scenarios"] if row["year"] == 6}
    median, spread = 10_000 * 1.02**6 * math.exp(-0.06), 0.2 * math.sqrt(6)
    for scenario, score in {
        "stress": 1.5 * NormalDist().inv_cdf(0.05),
        "unfavourable": NormalDist().inv_cdf(0.1),
        "moderate": 0,
        "favourable": NormalDist().inv_cdf(0.9),
    }.items():
        assert values[scenario] == pytest.approx(median * math.exp(score * spread))
    assert (shown["category"], shown["mrm"], shown["sri"], shown["vev"]) == (1, 6, 6, None)


def test_its_kid_says_that_the_scenarios_are_estimates(root, cli):
    produce(root, root / "output", documents=True)
    sql = "select path from latest.documents where format = 'pdf' and kind = 'kid'"
    (row,) = json.loads(cli("query", sql, "--json", "-w", root)[1])
    text = " ".join(page.extract_text() for page in PdfReader(root / "output" / row["path"]).pages)
    assert "class 6 of 7" in text and "the scenarios are cautious estimates" in text


def test_no_prices_at_all_need_a_waiver(root):
    def severity():
        findings = priipflow.show(CASE, root)["findings"]
        return [one["severity"] for one in findings if one["code"] == "category_1"]

    assert severity() == ["warning"]
    (root / "prices/young.csv").unlink()
    assert severity() == ["error"]
