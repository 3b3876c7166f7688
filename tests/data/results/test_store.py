import errno
import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import duckdb
import pyarrow.parquet as pq
import pytest

from data.results import database
from data.results.store import Store
from data.results.versions import file_stem
from engine.problems import InputError
from tasks.release.approval import approve_run
from tests.producing import produce
from tests.workspaces import edit, figures, small_workspace

# What programs written against the results rely on.
PROMISED = {
    "runs": "started_at kid_date status format seed paths",
    "cases": "case_id product premium term option standard category vev mrm crm sri",
    "scenarios": "case_id scenario year value annual_return",
    "costs": "case_id year total_costs annual_impact",
    "cost_rows": "case_id kind impact",
    "documents": "case_id kind language format path sha256",
    "findings": "case_id severity message",
}


@pytest.fixture
def root(tmp_path):
    return small_workspace(tmp_path / "it's [a] run_id=1 ü")


def ask(root, sql):
    return database.query(Store(root / "output"), sql)[1]


def test_the_promised_columns_come_first_in_parquet_and_in_every_schema(root):
    run = produce(root, root / "output", documents=True)
    with duckdb.connect(root / "output/results.duckdb", read_only=True) as connection:
        for table, names in PROMISED.items():
            promised = ["run_id", *names.split()]
            assert (
                pq.read_schema(run.folder / f"{table}.parquet").names[: len(promised)] == promised
            )
            for schema in ("main", "latest", "approved"):
                rows = connection.sql(f"from {schema}.{table}")
                assert rows.columns[: len(promised)] == promised
                assert bool(rows.fetchall()) == (schema != "approved")
    manifest = json.loads((run.folder / "manifest.json").read_text(encoding="utf-8"))
    assert {"inputs/products/de_classic.toml", "cases.parquet"} <= manifest["files"].keys()
    assert manifest["versions"]["duckdb"] == duckdb.__version__


def test_latest_is_never_partial_and_approved_has_only_approved_products(root):
    store = Store(root / "output")
    whole = produce(root, store.folder, documents=True)
    partial = produce(root, store.folder, only="de_classic-*")
    assert (partial.facts["status"], store.run("latest")) == ("partial", whole)
    assert ask(root, "select run_id, count(*) from latest.cases group by 1") == [(whole.id, 4)]
    approve_run(store, whole, "A. Reviewer", ["de_classic"], None, None)
    for table in ("cases", "scenarios", "documents"):
        cases = ask(root, f"select distinct case_id from approved.{table}")
        assert cases == [("de_classic-regular-12",)]
    with pytest.raises(InputError, match="there is no run 1999"):
        store.run("1999")


def test_ranges_span_the_options_and_survive_a_move(root, tmp_path):
    run = produce(root, root / "output")
    values = [
        row["value"]
        for row in run.rows("scenarios")
        if (row["scenario"], row["year"]) == ("moderate", 12) and "unit" in row["case_id"]
    ]
    moved = shutil.move(root, tmp_path / "elsewhere")
    sql = "select lowest_value, highest_value from latest.scenario_ranges"
    assert ask(moved, f"{sql} where scenario = 'moderate' and year = 12") == [
        (min(values), max(values))
    ]


def test_a_run_succeeds_while_another_process_holds_the_database(root):
    produce(root, root / "output")
    hold = "import duckdb, sys; held = duckdb.connect(sys.argv[1]); print(flush=True); input()"
    arguments = [sys.executable, "-c", hold, root / "output/results.duckdb"]
    with subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        assert ask(root, "select count(*) from runs") == [(1,)]
        produce(root, root / "output")
        assert ask(root, "select count(*) from runs") == [(2,)]
        holder.communicate(b"\n")


def test_where_the_swap_fails_queries_read_the_parquet_files(root, monkeypatch):
    produce(root, root / "output")
    replace = os.replace

    def as_on_windows(source, target):
        if str(target).endswith(".duckdb"):
            raise PermissionError("the file is in use")
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    run = produce(root, root / "output")
    assert "could not be replaced" in database.rebuild(Store(root / "output"))
    assert ask(root, "select distinct run_id from latest.scenarios") == [(run.id,)]


def test_a_full_disk_leaves_no_half_run_and_keeps_the_finished_batches(root, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(pq.ParquetWriter, "write_table", full)
        with pytest.raises(OSError, match="No space"):
            produce(root, root / "output")
    with monkeypatch.context() as patch:
        patch.setattr("data.results.writer.publish", full)
        with pytest.raises(OSError, match="No space"):
            produce(root, root / "output")
    assert Store(root / "output").runs() == list((root / "output/.staging").iterdir()) == []
    assert produce(root, root / "output").facts["reused"] == 4


def test_two_runs_at_once_on_one_folder_do_not_damage_each_other(root, tmp_path):
    other = small_workspace(tmp_path / "other")
    edit(other / "products/de_classic.toml", "fixed = 18", "fixed = 60")
    with ThreadPoolExecutor(2) as pool:
        runs = list(pool.map(lambda w: produce(w, root / "output", documents=True), [root, other]))
    assert figures(runs[0]) == figures(produce(root, tmp_path / "alone"))
    assert ask(root, "select count(*) from runs") == [(2,)]
    sql = "select count(distinct path), count(distinct sha256), count(distinct version) from"
    classic = "documents where product = 'de_classic' and format = 'pdf'"
    assert ask(root, f"{sql} {classic}") == [(2, 2, 2)]


def test_a_query_cannot_change_the_results(root):
    produce(root, root / "output")
    with pytest.raises(InputError, match="read-only"):
        ask(root, "delete from cases")


@pytest.mark.parametrize("name", ["../x", "<script>", "a b", "NUL", "versions", "é" * 300, "."])
def test_any_id_gives_a_plain_file_name_of_its_own(name):
    stem = file_stem(name)
    assert stem.isascii() and len(stem) < 100 and not set(stem) & set('/\\.:<>"|?* ')
    assert stem.lower() not in ("nul", "versions") and stem != file_stem(name + "!")
