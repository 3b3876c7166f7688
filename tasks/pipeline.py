"""Keeps a bounded number of jobs under way, so that memory does not grow with the book."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from typing import TypeVar

from data.workspace.settings import Settings
from engine.problems import refused

Work = TypeVar("Work")
Result = TypeVar("Result")
# This starts a job, and returns a function that waits for its result.
Start = Callable[[Work], Callable[[], Result]]
# This is told the stage, how much of it is done, and its size.
Progress = Callable[[str, int, int], None]


def no_progress(stage: str, done: int, total: int) -> None:
    """Do nothing, for a caller that shows no progress."""


# Whoever calls a flow in this process hears of its progress through this. It cannot stand in the
# flow's module, since Dask pickles a flow with the globals that it names.
observer: ContextVar[Progress] = ContextVar("observer", default=no_progress)


def check_workers(asked: int | None) -> None:
    if asked is not None and asked < 1:
        raise refused("workers", "it must be at least 1")


def worker_count(settings: Settings, asked: int | None = None) -> int:
    allowed = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
    return asked or settings.execution.workers or len(allowed or ()) or os.cpu_count() or 1


def in_order(
    jobs: Iterable[Work], start: Start[Work, Result], ahead: int
) -> Iterator[tuple[Work, Result]]:
    started: deque[tuple[Work, Callable[[], Result]]] = deque()
    for job in jobs:
        started.append((job, start(job)))
        if len(started) > ahead:
            first, result = started.popleft()
            yield first, result()
    for job, result in started:
        yield job, result()
