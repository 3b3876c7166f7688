"""Where batches run: in threads here, or on a Dask cluster."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from prefect import Task
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from data.workspace.settings import SETTINGS_FILE
from engine.problems import InputError
from tasks.pipeline import Start

# A thread that comes back from compiled code or from the disk waits this long for the GIL.
_SWITCH_SECONDS = 0.0002


class Workers(NamedTuple):
    """`slots` is the number of jobs that can run at once."""

    runner: TaskRunner[Any]
    slots: int

    def starting(self, step: Task[..., Any]) -> Start[Any, Any]:
        return lambda job: self.runner.submit(step, {"job": job}).result


@contextmanager
def on_workers(workers: int, cluster: str | None) -> Iterator[Workers]:
    if not cluster:
        usual = sys.getswitchinterval()
        sys.setswitchinterval(_SWITCH_SECONDS)
        try:
            with ThreadPoolTaskRunner[Any](max_workers=workers) as threads:
                yield Workers(threads, workers)
        finally:
            sys.setswitchinterval(usual)
        return
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        cause = "a cluster needs prefect-dask: install priipflow with its extra `dask`"
        raise InputError.at(SETTINGS_FILE, "execution.cluster", cause) from None
    if cluster == "local":
        processes = {"n_workers": workers, "threads_per_worker": 1, "dashboard_address": None}
        runner = DaskTaskRunner(cluster_kwargs=processes | {"host": "127.0.0.1"})
    else:
        runner = DaskTaskRunner(address=cluster)
    with runner:
        yield Workers(runner, max(workers, sum(runner.client.nthreads().values())))
