"""Starts processes that end with this one, and runs jobs in them.

Run as a module, it is such a worker: it runs the jobs that come pickled on standard input, and ends
when that closes.
"""

import gc
import os
import pickle
import subprocess
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from engine.findings import ModelError
from engine.problems import InputError

Result = TypeVar("Result")


def tune_interpreter() -> None:
    """Speed up a process that belongs to priipflow alone. No operation may call this."""
    # Our objects are few and live long, so they need little collecting.
    gc.set_threshold(50_000)
    # A thread that comes back from compiled code or from the disk waits this long for the GIL.
    sys.setswitchinterval(0.0002)


def start_module(
    *command: str, hears_ctrl_c: bool = False, **options: Any
) -> subprocess.Popen[Any]:
    """Start one of our modules, with pipes for its input and output.

    Ctrl-C is normally for the parent alone, which still needs its children while it tidies up.
    """
    if not hears_ctrl_c:
        options["start_new_session"] = True
        options["creationflags"] = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-P", "-m", *command], **pipes, **options)


class Worker:
    """A process that starts with its first job, and starts again after it was lost."""

    def __init__(self, hears_ctrl_c: bool = False) -> None:
        self._hears_ctrl_c = hears_ctrl_c
        self._child: subprocess.Popen[bytes] | None = None

    def run(self, name: str, work: Callable[[], Result]) -> Result:
        request = pickle.dumps((sys.path, pickle.dumps(work)))
        child = self._child or start_module("tasks.processes", hears_ctrl_c=self._hears_ctrl_c)
        self._child = child
        assert child.stdin and child.stdout
        try:
            child.stdin.write(request)
            child.stdin.flush()
            result: Result = pickle.load(child.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.close()
            raise ChildProcessError(
                f"the process for {name} has ended. If memory ran out, ask for fewer workers"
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


def _answer(job: bytes) -> bytes:
    try:
        return pickle.dumps(pickle.loads(job)())
    except InputError as error:
        return pickle.dumps(InputError(error.problems))
    except (ModelError, OSError) as error:
        return pickle.dumps(error)
    except Exception as error:
        # Other errors may not survive pickling.
        failure = ChildProcessError(f"{type(error).__name__}: {error}")
        failure.add_note(traceback.format_exc())
        return pickle.dumps(failure)


def _serve() -> None:
    with suppress(EOFError, OSError, KeyboardInterrupt), open(os.dup(1), "wb") as answers:
        # What a custom tariff prints must not get among the answers.
        os.dup2(2, 1)
        while True:
            path, job = pickle.load(sys.stdin.buffer)
            # A custom tariff may import what lies beside the user's script.
            sys.path += [folder for folder in path if folder not in sys.path]
            answers.write(_answer(job))
            answers.flush()


if __name__ == "__main__":
    tune_interpreter()
    _serve()
