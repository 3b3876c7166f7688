"""Real processes, really killed."""

import os
import signal
import subprocess
import sys
from functools import partial

import pytest

from data.results import database
from data.results.atomic import file_hash
from data.results.store import Store
from tests.producing import produce
from tests.workspaces import append, command, edit, eventually, figures, small_workspace

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("prefect_api")]

# Runs the command, and sends itself SIGKILL at the given call of the given method.
KILLED = """
import os, pydoc, signal, sys
from priipflow.cli.app import main
owner, name, calls = pydoc.locate(sys.argv[1]), sys.argv[2], []
original = getattr(owner, name)
def fatal(*arguments):
    calls.append(1)
    if len(calls) == int(sys.argv[3]):
        os.kill(os.getpid(), signal.SIGKILL)
    return original(*arguments)
setattr(owner, name, fatal)
main(sys.argv[4:])
"""


def documents(run):
    output = run.folder.parent.parent
    rows = run.table("documents").drop_columns("run_id").to_pylist()
    assert all(file_hash(output / row["path"]) == row["sha256"] for row in rows)
    return rows


def test_killed_while_simulating_storing_and_rendering_a_rerun_is_undisturbed(cli, tmp_path):
    root = small_workspace(tmp_path / "w")
    edit(root / "products/de_unit_linked.toml", "[12]", "[5, 6, 7, 8, 9, 10, 11, 12]")
    undisturbed, store = produce(root, tmp_path / "alone", documents=True), Store(root / "output")

    def kill_at(owner, method, call):
        arguments = [sys.executable, "-c", KILLED, owner, method, str(call), "run", "-w", root]
        assert subprocess.run(arguments, capture_output=True).returncode == -signal.SIGKILL

    kill_at("data.results.batches.FigureCache", "add", 2)
    assert len(list(store.folder.glob("cache/figures/*.parquet"))) == 1
    kill_at("data.results.writer", "publish", 1)
    assert store.runs() == []
    kill_at("data.results.versions.Versions", "write_files", 30)
    assert database.query(store, "select count(*) from latest.cases")[1] == [(25,)]
    assert database.query(store, "select count(*) from documents")[1] == [(0,)]

    code, out, _ = cli("run", "-w", root)
    assert (code, "0 computed, 25 reused" in out, " 0 unchanged" in out) == (0, True, False)
    assert figures(store.latest()) == figures(undisturbed)
    assert documents(store.latest()) == documents(undisturbed)
    assert list((store.folder / ".staging").iterdir()) == []


def test_a_cluster_that_loses_workers_gives_the_local_figures_and_documents(tmp_path, monkeypatch):
    from distributed import LocalCluster

    root = small_workspace(tmp_path / "w", ("de_three_pot", "de_unit_linked", "de_life_cycle"))
    edit(root / "priipflow.toml", "paths = 256", "paths = 4000")
    for product in ("de_three_pot", "de_unit_linked"):
        edit(root / f"products/{product}.toml", "[12]", str(list(range(10, 41))))
    local = produce(root, tmp_path / "local", documents=True)

    # The run names its folders from within the workspace, where no worker would find them.
    monkeypatch.chdir(tmp_path)
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with LocalCluster(**options, dashboard_address=None) as cluster, cluster.get_client() as client:
        append(root / "priipflow.toml", f'[execution]\ncluster = "{cluster.scheduler_address}"')
        with subprocess.Popen(command("run"), cwd=root) as run:

            def worker_busy_with(step):
                assert run.poll() is None
                busy = client.processing().items()
                return next((name for name, jobs in busy if step in str(jobs).lower()), None)

            for step in ("simulate", "render"):
                name = eventually(partial(worker_busy_with, step))
                os.kill(client.run(os.getpid, workers=[name])[name], signal.SIGKILL)
        assert run.returncode == 0
    made = Store(root / "output").latest()
    assert figures(made) == figures(local)
    files = {row["path"] for row in made.rows("documents")}
    assert files == {row["path"] for row in local.rows("documents")} and len(files) > 500
    for path in files:
        assert (root / "output" / path).read_bytes() == (tmp_path / "local" / path).read_bytes()
