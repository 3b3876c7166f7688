import json
from pathlib import Path

import pytest

from data.results.atomic import file_hash
from data.results.database import query
from data.results.store import Store
from engine.problems import InputError
from tasks.production.starting import NewWorkspace, create_workspace
from tasks.studies.solvency import valuing
from tests.producing import produce
from tests.tasks.studies.solvency.workspaces import CLASSIC, FUND, edit, value_workspace, workspace


def report(outcome):
    return outcome.report.read_text(encoding="utf-8")


def test_a_valuation_is_stored_whole_and_can_be_repeated_from_its_copy(tmp_path):
    outcome = value_workspace(workspace(tmp_path), tmp_path / "out")
    folder = outcome.folder
    sql = "SELECT valuation_id, sum(best_estimate) FROM solvency.policies GROUP BY ALL"
    total = pytest.approx(outcome.summary.best_estimate)
    assert query(Store(tmp_path / "out"), sql)[1] == [(outcome.id, total)]
    hashes = json.loads((folder / "manifest.json").read_text(encoding="utf-8"))["files"]
    assert hashes["inputs/solvency/policies.csv"] == file_hash(
        tmp_path / "workspace/solvency/policies.csv"
    )
    again = value_workspace(folder / "inputs", tmp_path / "out")
    assert again.summary.technical_provisions == outcome.summary.technical_provisions
    assert "compared with no KID run" in report(outcome)


def test_a_failure_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(valuing, "solvency_report", lambda record: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        value_workspace(workspace(tmp_path), tmp_path / "out")
    assert not [path for path in (tmp_path / "out").rglob("*") if path.is_file()]


def test_the_report_holds_the_crediting_against_the_named_kid_run(tmp_path):
    root, output = workspace(tmp_path), tmp_path / "out"
    edit(root / "priipflow.toml", "paths = 10000", "paths = 200")
    produce(root, output, only="de_classic-single-12", documents=False)
    run = Store(output).run("latest").id
    same = value_workspace(root, output, run)
    assert f"parameters of de_classic are those of KID run {run}" in report(same)
    assert "not_in_kid_run" in [finding.code for finding in same.findings]

    edit(root / "products/de_classic.toml", "terminal_share = 0.25", "terminal_share = 0.3")
    changed = value_workspace(root, output)
    sql = "SELECT parameter, valuation, kid_run FROM solvency.crediting WHERE NOT same"
    differences = query(Store(output), f"{sql} AND product = 'de_classic'")[1]
    assert differences == [("terminal_share", "0.3", "0.25")]
    assert "are those of KID run" not in report(changed) and "terminal_share" in report(changed)
    with pytest.raises(InputError, match="there is no run 1999"):
        value_workspace(root, output, "1999")


def test_the_demo_portfolio_has_no_warning_but_the_missing_kid_run(tmp_path):
    create_workspace(NewWorkspace(workspace=tmp_path / "demo"))
    outcome = value_workspace(tmp_path / "demo", tmp_path / "out")
    warnings = [one.code for one in outcome.findings if one.severity != "info"]
    assert warnings == ["no_kid_run"]
    assert outcome.facts.illustrative
    assert 0 < outcome.summary.surplus_fund < 900_000


@pytest.mark.browser
def test_the_report_draws_its_charts_and_shows_a_policys_id_as_text(tmp_path, page):
    root = workspace(tmp_path, CLASSIC, FUND.replace("F-01", "<i>F</i>"))
    errors = []
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(value_workspace(root, tmp_path / "out").report.as_uri())
    page.locator("#policies").scroll_into_view_if_needed()
    assert "<i>F</i>" in page.inner_text("#policies")
    page.get_by_text("Yearly profit by source").scroll_into_view_if_needed()
    page.wait_for_selector(".barlayer .point", state="attached")
    assert not errors


def test_the_command_refuses_bad_input_with_exit_code_2(tmp_path, cli):
    code, out, err = cli("solvency", "-w", workspace(tmp_path, CLASSIC.replace("female", "?")))
    assert (code, out) == (2, "")
    assert "solvency/policies.csv, row 2, column sex" in err


@pytest.mark.slow
def test_the_command_runs_the_flow_and_prints_only_json(tmp_path, cli):
    root = workspace(tmp_path)
    code, out, _ = cli("solvency", "-w", root, "--json")
    assert code == 0
    direct = value_workspace(root, tmp_path / "direct")
    assert json.loads(out)["capital"] == direct.summary.capital
    assert Path(json.loads(out)["report"]).is_relative_to(root / "output/solvency")
