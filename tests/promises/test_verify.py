"""`verify` tells a run of the release from one that was tampered with."""

import hashlib
import json

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import priipflow
from tests.promises.release import RANGES, run_ids, stored
from tests.tasks.audit.explain.company import summary, verdicts
from tests.workspaces import edit


def verdict(cli, run_id):
    code, output, _ = cli("verify", run_id, "--json")
    result = json.loads(output)
    assert code == (0 if result["verified"] else 1)
    return result


def forge(run, word, scenario):
    """Adds a euro to the last such value, and hides that from the manifest. Gives the case."""
    file, manifest = run / "scenarios.parquet", run / "manifest.json"
    table = pq.read_table(file)
    rows = table.to_pylist()
    row = [row for row in rows if word in row["case_id"] and row["scenario"] == scenario][-1]
    row["value"] += 1
    before = hashlib.sha256(file.read_bytes()).hexdigest()
    pq.write_table(pa.Table.from_pylist(rows, table.schema), file)
    edit(manifest, before, hashlib.sha256(file.read_bytes()).hexdigest())
    return row["case_id"]


@pytest.mark.parametrize("name", ["insurer", *RANGES])
def test_the_released_runs_are_intact(name, enter, cli):
    for run_id in run_ids(enter(name)):
        result = verdict(cli, run_id)
        assert result["differences"] == []
        assert result["verified"] and result["cases"] >= 7


@pytest.mark.parametrize(
    ("check", "pattern"),
    [
        ("files", "runs/{}/inputs/products/de_classic.toml"),
        ("files", "runs/{}/costs.parquet"),
        ("documents", "documents/de_classic/*.kid.de.v1.pdf"),
    ],
)
def test_an_altered_file_is_noticed(check, pattern, insurer, cli):
    first = run_ids(insurer)[0]
    (file,) = (insurer / "output").glob(pattern.format(first))
    file.write_bytes(file.read_bytes() + b"\n")
    found = verdict(cli, first)["differences"]
    assert any(one["check"] == check and file.name in one["subject"] for one in found)


def test_a_correction_excuses_no_forged_figure(enter, cli):
    workspace = enter("simulated")
    (run_id,) = run_ids(workspace)
    run = workspace / "output/runs" / run_id
    forged = {forge(run, "refund", "moderate"), forge(run, "de_life_cycle", "favourable")}
    found = verdict(cli, run_id)["differences"]
    assert [one["check"] for one in found] == ["figures", "figures"]
    assert {case for case in forged for one in found if case in one["subject"]} == forged


def death_benefits(rows):
    return [row["value"] for row in rows if row["scenario"] == "death"]


def changed_death_benefits(workspace):
    """Case by case, the release's stored rows against what `show` gives today."""
    (run,) = (workspace / "output/runs").iterdir()
    rows, changed = stored(run, "scenarios"), {}
    for case_id in sorted({row["case_id"] for row in rows if "refund" in row["case_id"]}):
        then = death_benefits(row for row in rows if row["case_id"] == case_id)
        if death_benefits(priipflow.show(case_id, workspace)["scenarios"]) != pytest.approx(then):
            changed[case_id] = then
    assert changed
    return run.name, changed


def test_a_later_correction_is_named_with_its_cases(enter, cli):
    run_id, changed = changed_death_benefits(enter("simulated"))
    result = verdict(cli, run_id)
    named = {one["name"]: set(one["cases"]) for one in result["corrections"]}
    assert result["verified"]
    words = {"negative_risk": "refund", "surrender_minimum": "early_acquisition"}
    for name, word in (words | {"death_benefit": "refund", "same_euros": "terminal"}).items():
        assert named[name] and all(word in case for case in named[name]), name
    assert named["death_benefit"] <= set(changed)
    assert (
        set(changed) <= named["death_benefit"] | named["negative_risk"] | named["simulated_death"]
    )
    text = " ".join(cli("verify", run_id)[1].split())
    assert f"correction death_benefit changes {len(named['death_benefit'])} case" in text
    assert min(named["death_benefit"]) in text and "verified and intact" in text


def test_a_run_that_no_correction_touches_names_none(insurer, cli):
    assert verdict(cli, run_ids(insurer)[0])["corrections"] == []


def test_explain_shows_an_older_run_as_it_was_made(enter, cli):
    run_id, changed = changed_death_benefits(enter("simulated"))
    case_id = next(one for one in changed if "unit_linked" in one or "classic" in one)
    code, out, _ = cli("explain", case_id, "--run", run_id, "--out", "then.xlsx")
    assert code == 0 and "as it was made, before this correction" in " ".join(out.split())
    book = openpyxl.load_workbook("then.xlsx", data_only=True)
    found = [
        row["By formula"] for key, row in summary(book).items() if key[:2] == ("Payouts", "Death")
    ]
    assert found == pytest.approx(changed[case_id], abs=0.01)
    assert verdicts(book) == ["yes", "yes"]
