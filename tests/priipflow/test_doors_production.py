"""The main job refuses the same requests at every door, and operations can share a process."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from functools import partial

import pytest

import priipflow
from engine.problems import InputError
from tasks.production.running import RunRequest, produce_run
from tests.producing import produce
from tests.workspaces import edit, figures, small_workspace

# By name: the request's fields, the same as flags, and words of the refusal.
BAD_REQUESTS = {
    "pattern": ({"only": "de_clasic-*"}, ["--only", "de_clasic-*"], "no case matches de_clasic-*"),
    "date": ({"kid_date": date(2001, 1, 1)}, ["--date", "2001-01-01"], "valid on 2001-01-01"),
    "workers": ({"workers": 0}, ["--workers", "0"], "it must be at least 1"),
}


def causes(call):
    with pytest.raises(InputError) as caught:
        call()
    return [problem.cause for problem in caught.value.problems]


@pytest.mark.parametrize("name", BAD_REQUESTS)
def test_every_door_refuses_the_same_run(name, cli, tmp_path, prefect_api):
    from flows.production import production

    root = small_workspace(tmp_path / "w", ("de_classic",))
    fields, flags, words = BAD_REQUESTS[name]
    expected = causes(partial(produce_run, RunRequest(workspace=root, **fields)))
    assert words in expected[0]
    assert causes(partial(production, str(root), **fields)) == expected
    # The Python function has no argument for the workers.
    if "workers" not in fields:
        assert causes(partial(priipflow.run, root, **fields)) == expected
    code, _, errors = cli("run", "-w", root, *flags)
    assert code == 2 and all(cause in errors for cause in expected)
    assert name == "date" or errors.splitlines()[-1].startswith(f"{flags[0]}: ")
    assert not list((root / "output").glob("runs/*"))


def test_two_runs_at_once_give_the_figures_of_each_alone_and_change_nothing_global(tmp_path):
    roots = [small_workspace(tmp_path / name) for name in "ab"]
    edit(roots[1] / "priipflow.toml", "paths = 256", "paths = 256\nseed = 7")
    alone = [figures(produce(root, root / "alone")) for root in roots]
    before = dict(os.environ), sys.getswitchinterval()
    with ThreadPoolExecutor(2) as threads:
        runs = threads.map(lambda root: produce(root, root / "together", documents=True), roots)
    assert [figures(run) for run in runs] == alone and alone[0] != alone[1]
    assert (dict(os.environ), sys.getswitchinterval()) == before


def test_the_python_function_leaves_its_callers_process_as_it_was(tmp_path, prefect_api):
    small_workspace(tmp_path / "w", ("de_classic",))
    script = (
        "import os, sys, priipflow; before = dict(os.environ)\n"
        "run = priipflow.run('w', documents=False)\n"
        "print(run, before == dict(os.environ), 'prefect' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    (run,) = (tmp_path / "w/output/runs").iterdir()
    assert done.stdout.decode().split() == [run.name, "True", "False"], done.stderr
