"""Where batches run: on this machine's cores, or on a Dask cluster."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from prefect import Task
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from data.workspace.settings import SETTINGS_FILE
from engine.problems import InputError
from tasks.cores import cores
from tasks.pipeline import Start


class Workers(NamedTuple):
    """`slots` is the number of jobs that can run at once."""

    runner: TaskRunner[Any]
    slots: int
    place: Callable[[Any], Any] = lambda job: job

    def starting(self, step: Task[..., Any]) -> Start[Any, Any]:
        return lambda job: self.runner.submit(step, {"job": self.place(job)}).result


@contextmanager
def on_workers(workers: int, cluster: str | None) -> Iterator[Workers]:
    if not cluster:
        with cores(workers) as place, ThreadPoolTaskRunner[Any](max_workers=workers) as threads:
            yield Workers(threads, workers, place)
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
