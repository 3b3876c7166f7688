"""Jobs in processes of their own. The expected figures and files are those of one worker."""

import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psutil
import pytest

from data.results.store import Store
from data.workspace.demo import write_demo
from tasks.cores import cores
from tasks.processes import Worker
from tests.workspaces import edit, figures


class Job:
    name, is_worth_a_process = "a job", True

    def __init__(self, function, *arguments):
        self.function, self.arguments = function, arguments

    def run(self):
        return self.function(*self.arguments)


@contextmanager
def while_this_process_is_busy():
    started, done = threading.Event(), threading.Event()
    with cores(2) as place, ThreadPoolExecutor(1) as pool:
        pool.submit(place(Job(lambda: (started.set(), done.wait()))).run)
        started.wait()
        try:
            yield lambda *job: place(Job(*job)).run()
        finally:
            done.set()


def test_only_a_second_long_job_gets_a_process_which_ends_with_the_pool():
    with cores(2) as place:
        assert place(Job(os.getpid)).run() == os.getpid()
    with while_this_process_is_busy() as run:
        other = run(os.getpid)
        assert run(print, "a custom tariff's output") is None
        assert run(os.getpid) == other != os.getpid()
    assert not psutil.pid_exists(other)


def test_a_process_tidies_up_when_it_ends(tmp_path):
    (folder := tmp_path / "fonts").mkdir()
    with while_this_process_is_busy() as run:
        run(exec, f"import atexit, os; atexit.register(os.rmdir, {str(folder)!r})")
        assert folder.exists()
    assert not folder.exists()


def test_a_failure_is_told_and_a_lost_process_is_replaced():
    with while_this_process_is_busy() as run:
        with pytest.raises(ChildProcessError, match="ValueError: invalid literal"):
            run(int, "x")
        first = run(os.getpid)
        with pytest.raises(ChildProcessError, match="the process for a job has ended"):
            run(os.kill, first, signal.SIGTERM)
        assert run(os.getpid) not in (first, os.getpid())


def test_processes_give_the_figures_and_files_of_one_worker(
    cli, tmp_path, monkeypatch, prefect_api
):
    root, sent = tmp_path / "w", []
    write_demo(root)
    edit(root / "priipflow.toml", "paths = 10000", "paths = 256")
    monkeypatch.setattr("tasks.production.batching._LONG_JOB", 1)
    monkeypatch.setattr("tasks.documents.versioning._LONG_JOB", 1)
    send = Worker.run
    monkeypatch.setattr(
        Worker, "run", lambda worker, name, work: sent.append(name) or send(worker, name, work)
    )
    for workers in "12":
        assert cli("run", "-w", root, "--output", tmp_path / workers, "--workers", workers)[0] == 0
    one, two = (Store(tmp_path / name).latest() for name in "12")
    assert {name.split()[1] for name in sent} == {"cases", "documents"}
    assert figures(one) == figures(two)
    files = [run.rows("documents", columns=["path", "sha256"]) for run in (one, two)]
    assert files[0] == files[1] != []
