"""Gives each long job a process to itself, since threads would wait for one GIL.

`multiprocessing` is of no use here: its workers run the user's script again.
"""

import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from queue import LifoQueue
from typing import Any, Protocol

# A thread that comes back from compiled code or from the disk waits this long for the GIL.
_SWITCH_SECONDS = 0.0002


class Placeable(Protocol):
    name: str

    @property
    def is_worth_a_process(self) -> bool: ...

    def run(self) -> Any: ...


class _Process:
    """Starts with its first job, and again after it was lost."""

    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] | None = None

    def run(self, job: Placeable) -> Any:
        request = pickle.dumps((sys.path, pickle.dumps(job)))
        child = self._child = self._child or subprocess.Popen(
            [sys.executable, "-P", "-m", "tasks.worker_process"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            # Ctrl-C is for the run, which then ends its workers.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        assert child.stdin and child.stdout
        try:
            child.stdin.write(request)
            child.stdin.flush()
            result = pickle.load(child.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.close()
            raise ChildProcessError(
                f"the process for {job.name} has ended. If memory ran out, ask for fewer workers"
            ) from None
        if isinstance(result, Exception):
            raise result
        return result

    def close(self) -> None:
        child, self._child = self._child, None
        if child:
            # It ends when its input does. Killed, it would leave Typst's folder behind.
            with suppress(OSError):
                child.communicate()


class Placed:
    """A job that runs in this process while no other long one does, and else in another."""

    def __init__(self, job: Placeable, idle: LifoQueue[_Process | None]) -> None:
        self.name, self._job, self._idle = job.name, job, idle

    def run(self) -> Any:
        if not self._job.is_worth_a_process:
            return self._job.run()
        process = self._idle.get()
        try:
            return process.run(self._job) if process else self._job.run()
        finally:
            self._idle.put(process)


@contextmanager
def cores(count: int) -> Iterator[Callable[[Placeable], Placed]]:
    """For a pool of as many threads. It gives what they run in a job's place."""
    idle = LifoQueue[_Process | None]()
    with ExitStack() as stack:
        stack.callback(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(_SWITCH_SECONDS)
        for _ in range(count - 1):
            idle.put(stack.enter_context(closing(_Process())))
        idle.put(None)
        yield lambda job: Placed(job, idle)
