"""Carries an operation's steps out as Prefect tasks, on this machine or on a Dask cluster."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any
from uuid import UUID

from prefect import get_run_logger, task
from prefect.artifacts import create_progress_artifact, update_progress_artifact
from prefect.cache_policies import NO_CACHE
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from data.workspace.settings import SETTINGS_FILE
from engine.problems import InputError
from flows.notifications import notify
from tasks.cores import Placeable, cores
from tasks.pipeline import observer
from tasks.steps import Pool, Result, Steps

_SECONDS_BETWEEN_UPDATES = 2
# Results are reused by their content, and not by Prefect.
_PLAIN: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False}


@task(name="Step", task_run_name="{title}", **_PLAIN)
def step(title: str, work: Callable[[], Any]) -> Any:
    return work()


@task(retries=1, **_PLAIN)
def _batch(job: Placeable) -> Any:
    return job.run()


def folders(workspace: str, output: str | None) -> dict[str, Any]:
    """Return a flow's two folders as the fields of a request. The UI sends "" for no output."""
    return {"workspace": Path(workspace), "output": Path(output) if output else None}


class PrefectSteps(Steps):
    """Shows steps and progress in the UI, and sends alerts to the workspace's notifications."""

    def __init__(self, workspace: Path) -> None:
        self._workspace, self._observer = workspace, observer.get()
        self._bars: dict[str, UUID] = {}
        self._last_update = 0.0

    def do(self, title: str, work: Callable[[], Result]) -> Result:
        result: Result = step(title, work)
        return result

    @contextmanager
    def pool(self, verb: str, count: int, cluster: str | None) -> Iterator[Pool]:
        with ExitStack() as stack:
            place: Callable[[Any], Any]
            if cluster:
                runner, place = stack.enter_context(_dask(count, cluster)), lambda job: job
                count = max(count, sum(runner.client.nthreads().values()))  # type: ignore[attr-defined]
            else:
                place = stack.enter_context(cores(count))
                runner = stack.enter_context(ThreadPoolTaskRunner[Any](max_workers=count))
            batch = _batch.with_options(name=verb, task_run_name=f"{verb} {{job.name}}")
            # Dask's dashboard names a job after its function.
            batch.__name__ = verb.lower()  # type: ignore[attr-defined]
            yield Pool(lambda job: runner.submit(batch, {"job": place(job)}).result, count)

    def progress(self, stage: str, done: int, total: int) -> None:
        self._observer(stage, done, total)
        if stage not in self._bars:
            created: Any = create_progress_artifact(0, f"progress-{stage.lower()}", stage)
            self._bars[stage] = created
        if done >= total or time.monotonic() > self._last_update + _SECONDS_BETWEEN_UPDATES:
            update_progress_artifact(self._bars[stage], 100 * done / total if total else 100)
            self._last_update = time.monotonic()

    def alert(self, subject: str, message: str) -> None:
        get_run_logger().error(message)
        notify(self._workspace, f"priipflow: {subject}", message)


def _dask(count: int, cluster: str) -> TaskRunner[Any]:
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        cause = "a cluster needs prefect-dask: install priipflow with its extra `dask`"
        raise InputError.at(SETTINGS_FILE, "execution.cluster", cause) from None
    if cluster != "local":
        return DaskTaskRunner(address=cluster)
    processes = {"n_workers": count, "threads_per_worker": 1, "dashboard_address": None}
    return DaskTaskRunner(cluster_kwargs=processes | {"host": "127.0.0.1"})
