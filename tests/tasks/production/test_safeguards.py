"""What a run says about inputs that would give a wrong document."""

import errno
from datetime import date

import pytest

from data.results.atomic import replacing
from data.results.store import Store
from data.workspace.loading import load_workspace
from tasks.planning.findings import input_findings
from tasks.planning.plan import Plan
from tasks.production.arrivals import arrivals, mark_seen
from tests.producing import produce
from tests.workspaces import CLASSIC, DEMO, UNIT_LINKED, edit, one_product


def errors(root, day=None):
    findings = input_findings(Plan(load_workspace(root, day)))
    return [finding for _, finding in findings if finding.severity == "error"]


@pytest.mark.parametrize(
    "line",
    ["costs.surrender = 1", "costs.fund_assets = 0.1", "costs.regular.premium = [0.02, 0.5]"],
)
def test_a_charge_far_outside_the_market_is_named_by_its_key(tmp_path, line):
    [finding] = errors(one_product(tmp_path / "w", UNIT_LINKED, line))
    assert finding.code == "implausible_charge"
    assert f"products/p.toml, {line.partition(' = ')[0]} is" in finding.message


def test_so_is_a_cover_funds(tmp_path):
    root = one_product(tmp_path / "w", CLASSIC)
    edit(root / "cover_funds/germany.toml", "transaction_cost = ", "transaction_cost = 0.03 # ")
    [finding] = errors(root)
    assert "cover_funds/germany.toml, transaction_cost is 3 %" in finding.message


def test_real_tariffs_have_no_such_finding(shared):
    for root in (DEMO, shared / "example", shared / "reference"):
        assert "implausible_charge" not in {finding.code for finding in errors(root)}


def test_a_year_without_its_calibration_is_an_error_in_every_run(tmp_path):
    assert errors(DEMO, date(2026, 12, 31)) == []
    assert {finding.code for finding in errors(DEMO, date(2027, 1, 1))} == {"no_new_calibration"}
    run = produce(one_product(tmp_path / "w", CLASSIC), tmp_path / "output", date(2027, 1, 1))
    assert [f["code"] for f in run.findings() if f["severity"] == "error"] == ["no_new_calibration"]


@pytest.mark.parametrize(("paths", "has_reason"), [(1000, True), (10_000, False)])
def test_too_few_paths_make_every_document_a_draft(tmp_path, paths, has_reason):
    root = one_product(tmp_path / "w", CLASSIC)
    edit(root / "priipflow.toml", "paths = 256", f"paths = {paths}\n")
    run = produce(root, root / "output", documents=True)
    pages = [root / "output" / d["path"] for d in run.rows("documents") if d["format"] == "html"]
    assert {"Too few paths" in page.read_text(encoding="utf-8") for page in pages} == {has_reason}


def test_a_calibration_whose_run_failed_arrives_again_once_an_input_changes(tmp_path):
    root = one_product(tmp_path / "w", CLASSIC)
    [first] = arrivals(root, store := Store(root / "output"))
    mark_seen(store, first)
    assert arrivals(root, store, first.key.__eq__) == []
    edit(root / "products/p.toml", "[6]", "[7]")
    assert arrivals(root, store, lambda key: False) == []
    [second] = arrivals(root, store, first.key.__eq__)
    assert second.calibrations == first.calibrations and second.key != first.key


def test_a_write_error_names_the_file_and_the_cure(tmp_path):
    expected = r"kid\.pdf cannot be written \(File too large\)\. Raise the limit"
    with pytest.raises(OSError, match=expected), replacing(tmp_path / "kid.pdf"):
        raise OSError(errno.EFBIG, "File too large")
