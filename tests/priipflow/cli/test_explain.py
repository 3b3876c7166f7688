import shutil

import openpyxl
import pytest

from tests.tasks.audit.explain.company import summary, verdicts
from tests.tasks.audit.verification.damage import change
from tests.tasks.production.insurer import Insurer

CASE = "linked-regular-5-world"


@pytest.fixture
def insurer(tmp_path):
    return Insurer(tmp_path / "workspace")


def opened(file):
    return openpyxl.load_workbook(file, data_only=True)


def test_a_stored_run_comes_before_the_workspace(cli, insurer, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code, out, _ = cli("explain", CASE, "-w", insurer.root)
    assert code == 0 and "From the workspace" in out
    before = summary(opened(f"{CASE}.xlsx"))["Payouts", "Moderate", 5]["priipflow"]

    run = insurer.run(only=CASE)
    insurer.edit("products/linked.toml", "premium = 0.04", "premium = 0.2")
    insurer.run(only="classic-regular-5")
    code, out, _ = cli("explain", CASE, "-w", insurer.root, "--from-workspace", "--out", "now.xlsx")
    assert summary(opened("now.xlsx"))["Payouts", "Moderate", 5]["By formula"] < 0.9 * before

    moved = shutil.move(insurer.store.folder, tmp_path / "archive")
    shutil.rmtree(insurer.root)
    code, out, _ = cli("explain", CASE, "--output", moved, "--out", "then.xlsx")
    assert code == 0 and run.id in out
    assert summary(opened("then.xlsx"))["Payouts", "Moderate", 5]["Stored"] == before


def test_an_altered_figure_shows(cli, insurer, tmp_path):
    change(insurer.run(only=CASE), "scenarios", "value", lambda value: value + 0.02)
    code, out, _ = cli("explain", CASE, "-w", insurer.root, "--out", tmp_path / "case.xlsx")
    assert code == 1 and "no longer give its stored figures" in out
    assert verdicts(opened(tmp_path / "case.xlsx")) == ["NO", "yes"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["linked-regular-5-wrld"], f"did you mean {CASE}?"),
        (["linked-regular-5-calm", "--run", "latest"], "has no case linked-regular-5-calm"),
        ([CASE, "--run", "latest", "--date", "2026-01-01"], "does not go with"),
        ([CASE, "--out", "case.pdf"], "must end in .xlsx"),
    ],
)
def test_bad_input(cli, insurer, arguments, message):
    insurer.run(only=CASE)
    code, _, error = cli("explain", *arguments, "-w", insurer.root)
    assert code == 2 and message in error
