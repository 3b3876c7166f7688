"""Keeps a bounded number of jobs under way, so that memory does not grow with the book."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from typing import TypeVar

from data.workspace.settings import Settings

Work = TypeVar("Work")
Result = TypeVar("Result")
# Starts a job, and gives a function that waits for its result.
Start = Callable[[Work], Callable[[], Result]]
# Is told the stage, how much of it is done, and its size.
Progress = Callable[[str, int, int], None]


def no_progress(stage: str, done: int, total: int) -> None:
    """For callers that show none."""


# Not in a flow's module: Dask pickles a flow with the globals that it names, and this cannot be.
observer: ContextVar[Progress] = ContextVar("observer", default=no_progress)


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
