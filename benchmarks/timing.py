"""Clocks for functions and for whole processes."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import psutil


def best_of(repeats: int, work: Callable[[], object]) -> float:
    """Return the shortest time in seconds, which other load has disturbed least."""

    def once() -> float:
        started = time.perf_counter()
        work()
        return time.perf_counter() - started

    return min(once() for _ in range(repeats))


def python_time(*arguments: str, repeats: int = 7) -> float:
    command = [sys.executable, *arguments]
    return best_of(repeats, lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL))


def timed_run(
    root: Path, output: Path, cores: int, documents: bool, source: Path | None = None
) -> dict[str, float]:
    """Time a whole run in its own process. `memory` is the peak of all its processes together.

    `source` is the folder of another version to run.
    """
    arguments = [str(root), str(output), str(cores), str(int(documents))]
    command = [sys.executable, "-m", "benchmarks.timed_run", *arguments]
    path = {"PYTHONPATH": str(source)} if source else {}
    started, peak = time.perf_counter(), 0
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, cwd=source, env=os.environ | path
    ) as process:
        watched = psutil.Process(process.pid)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [watched, *watched.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.2)
        total = time.perf_counter() - started
        if process.returncode or not process.stdout:
            raise subprocess.CalledProcessError(process.returncode, command)
        measured: dict[str, float] = json.load(process.stdout)
    return measured | {"total": total, "net": total - measured["prefect"], "memory": peak}
