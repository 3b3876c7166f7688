"""How the steps of a long operation are carried out. A flow makes each of them a Prefect task."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

from tasks import cores
from tasks.pipeline import Start

Result = TypeVar("Result")


class Pool(NamedTuple):
    """`start` begins a job, and `slots` is the number of jobs that can run at once."""

    start: Start[Any, Any]
    slots: int


class Steps:
    """Carries steps out on this machine, and tells nobody."""

    def do(self, title: str, work: Callable[[], Result]) -> Result:
        return work()

    @contextmanager
    def pool(self, verb: str, count: int, cluster: str | None) -> Iterator[Pool]:
        """Yield workers for jobs. The `verb` and a job's name make its title."""
        with cores.workers(count) as start:
            yield Pool(start, count)

    def progress(self, stage: str, done: int, total: int) -> None:
        """Hear how many of a stage's cases are done."""

    def alert(self, subject: str, message: str) -> None:
        """Hear of something that the operator should know before the operation ends."""


UNWATCHED = Steps()
