import json

import numpy as np
import pytest

from data.workspace.demo import write_demo
from tasks.planning.checking import checked_plan
from tasks.studies.fma import fma_findings
from tests.engine.prices import weekdays
from tests.workspaces import edit

SETTINGS = """
format = 1
kid_date = 2026-01-01
manufacturer.name = "Beispiel"
simulation.paths = 1000
[history]
equity_index = "index"
bond_index = "index"
fma_terms = [5, 10]
"""


@pytest.fixture
def workspace(tmp_path):
    write_demo(tmp_path)
    return tmp_path


def with_index(workspace, growth, first="2020-12-31"):
    """Both indices grow steadily, so that the bootstrap gives this rate in every scenario."""
    days = weekdays(first, "2025-12-31")[::-5][::-1]
    prices = np.exp(growth * np.arange(len(days)) / 52)
    rows = [f"{day},{price:.12f}" for day, price in zip(days, prices, strict=True)]
    (workspace / "prices/index.csv").write_text("\n".join(["date,price", *rows]), encoding="utf-8")
    (workspace / "priipflow.toml").write_text(SETTINGS, encoding="utf-8")
    return workspace


@pytest.mark.parametrize(("growth", "expected"), [(0.3, 0), (0.01, 1)])
def test_the_exit_code_says_whether_the_condition_holds(cli, workspace, growth, expected):
    code, out, _ = cli("fma", "-w", with_index(workspace, growth), "--json")
    report = json.loads(out)
    assert (code, report["holds"]) == (expected, expected == 0)
    assert len({(row["asset"], row["scenario"], row["term"]) for row in report["rows"]}) == 24
    for row in report["rows"]:
        assert row["bootstrap"] == pytest.approx(
            np.expm1(growth * (row["scenario"] != "stress")), abs=1e-9
        )


def test_a_run_raises_a_finding_where_the_condition_fails(cli, workspace, prefect_api):
    def found():
        return {
            (id_, one.code, one.severity)
            for id_, one in fma_findings(checked_plan(workspace, None), ["at_static_hybrid"])
        }

    only = ["--only", "at_static_hybrid-single-*", "--no-documents"]
    cli("run", "-w", with_index(workspace, 0.01), *only)
    sql = "select product, severity from findings where code = 'fma_condition'"
    stored = json.loads(cli("query", sql, "--json", "-w", workspace)[1])
    assert stored == [{"product": "at_static_hybrid", "severity": "warning"}]
    edit(workspace / "calibrations/at_2026.toml", '"illustrative"', '"published"')
    assert found() == {("at_static_hybrid", "fma_condition", "error")}
    with_index(workspace, 0.3)
    assert found() == set()
    with_index(workspace, 0.3, first="2023-01-02")
    assert found() == {("at_static_hybrid", "fma_unchecked", "warning")}


@pytest.mark.browser
def test_the_page_shows_a_failure_in_tables_and_charts(cli, workspace, page):
    assert "The condition fails" in cli("fma", "-w", with_index(workspace, 0.01))[1]
    page.goto((workspace / "output/fma/2026-01-01.html").as_uri())
    page.wait_for_selector(".scatterlayer .trace")
    assert "The condition fails" in page.inner_text("body")
    assert page.locator("table").count() == 3
    assert page.get_by_text("FAILS", exact=True).count() > 0


def test_missing_and_short_indices_are_bad_input(cli, workspace):
    code, _, error = cli("fma", "-w", with_index(workspace, 0.01, first="2022-01-03"))
    assert code == 2 and "five are needed" in error
    (workspace / "priipflow.toml").write_text(SETTINGS.split("[history]")[0], encoding="utf-8")
    code, _, error = cli("fma", "-w", workspace)
    assert code == 2 and "history.equity_index" in error and "history.bond_index" in error
