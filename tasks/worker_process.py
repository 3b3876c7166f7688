"""Runs the jobs that come pickled on standard input, and ends when that closes."""

import gc
import os
import pickle
import sys
import traceback
from contextlib import suppress


def _answer(job: bytes) -> bytes:
    try:
        return pickle.dumps(pickle.loads(job).run())
    except Exception as error:
        # The error itself may not be picklable.
        failure = ChildProcessError(f"{type(error).__name__}: {error}")
        failure.add_note(traceback.format_exc())
        return pickle.dumps(failure)


def serve() -> None:
    with suppress(EOFError, OSError), open(os.dup(1), "wb") as answers:
        # What a custom tariff prints must not get among the answers.
        os.dup2(2, 1)
        while True:
            path, job = pickle.load(sys.stdin.buffer)
            # A custom tariff may import what lies beside the user's script.
            sys.path += [folder for folder in path if folder not in sys.path]
            answers.write(_answer(job))
            answers.flush()


if __name__ == "__main__":
    gc.set_threshold(50_000)
    serve()
