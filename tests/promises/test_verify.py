"""`verify` tells a run of the release from one that was tampered with."""

import hashlib
import json

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.promises.release import RANGES, run_ids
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
