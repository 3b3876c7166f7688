"""Where batches run: in threads here, or on a Dask cluster."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from prefect import Task
from prefect.task_runners import ThreadPoolTaskRunner

from data.workspace.settings import SETTINGS_FILE
from engine.problems import InputError
from tasks.pipeline import Start


@contextmanager
def in_threads(step: Task[..., Any], workers: int) -> Iterator[Start[Any, Any]]:
    with ThreadPoolTaskRunner[Any](max_workers=workers) as runner:
        yield lambda job: runner.submit(step, {"job": job}).result


@contextmanager
def on_workers(
    step: Task[..., Any], workers: int, cluster: str | None
) -> Iterator[tuple[Start[Any, Any], int]]:
    """Also gives the number of jobs that can run at once."""
    if not cluster:
        with in_threads(step, workers) as start:
            yield start, workers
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

    def start_on_cluster(job: Any) -> Callable[[], Any]:
        return runner.submit(step, {"job": job}).result

    with runner:
        yield start_on_cluster, max(workers, sum(runner.client.nthreads().values()))
