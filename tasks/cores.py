"""Gives each long job a process to itself, since threads would wait for one GIL."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from queue import LifoQueue
from typing import Any, Protocol

from tasks.pipeline import Start
from tasks.processes import Worker


class Placeable(Protocol):
    name: str

    @property
    def is_worth_a_process(self) -> bool: ...

    def run(self) -> Any: ...


class Placed:
    """A job that runs in this process while no other long one does, and else in another."""

    def __init__(self, job: Placeable, idle: LifoQueue[Worker | None]) -> None:
        self.name, self._job, self._idle = job.name, job, idle

    def run(self) -> Any:
        if not self._job.is_worth_a_process:
            return self._job.run()
        worker = self._idle.get()
        try:
            return worker.run(self.name, self._job.run) if worker else self._job.run()
        finally:
            self._idle.put(worker)


@contextmanager
def cores(count: int) -> Iterator[Callable[[Placeable], Placed]]:
    """Yield a function that places a job on one of `count` cores, for as many threads to run."""
    idle = LifoQueue[Worker | None]()
    with ExitStack() as stack:
        for _ in range(count - 1):
            idle.put(stack.enter_context(closing(Worker())))
        idle.put(None)
        yield lambda job: Placed(job, idle)


@contextmanager
def workers(count: int) -> Iterator[Start[Any, Any]]:
    """Yield a function that starts a job, of which `count` run at once."""
    with cores(count) as place, ThreadPoolExecutor(count) as threads:
        yield lambda job: threads.submit(place(job).run).result
