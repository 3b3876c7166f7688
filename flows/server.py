"""Finds the user's Prefect server, or starts one. It never touches the user's Prefect profile."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from data.network.proxies import proxy_for, without_login
from tasks.processes import start_module

_SETTLING_SECONDS = 10


class ServerError(OSError):
    """Prefect's server did not start, or does not answer."""


class Server(NamedTuple):
    """`is_ours` is false for a server that the user has set up."""

    api: str
    is_ours: bool


@contextmanager
def running_server(home: Path | None, port: int, preload: str) -> Iterator[Server]:
    """Yield the user's server, or else one that runs for as long as this context.

    That one is temporary, unless it is given a `home` for its database. It then has the UI and the
    scheduler too. The module `preload` is imported while the server starts.
    """
    with ExitStack() as stack:
        # Started on speculation, so that it comes up while Prefect is being imported here.
        early = None if home or os.environ.get("PREFECT_API_URL") else _start(stack, None, 0)
        from prefect.settings import get_current_settings

        if preload:
            import_module(preload)
        if api := get_current_settings().api.url:
            stack.close()
            yield Server(api, is_ours=False)
        else:
            yield Server(f"{_address(*(early or _start(stack, home, port)))}/api", is_ours=True)


@contextmanager
def connected(server: Server, wait_for_tasks: bool) -> Iterator[None]:
    """Send the flows that are called inside it to this server."""
    from prefect.settings import PREFECT_API_URL, temporary_settings

    if not server.is_ours:
        _must_answer(server.api)
        yield
        return
    with temporary_settings({PREFECT_API_URL: server.api}):
        try:
            yield
        finally:
            _settle(wait_for_tasks)


def _start(stack: ExitStack, home: Path | None, port: int) -> tuple["subprocess.Popen[str]", Path]:
    folder = home.resolve() if home else Path(tempfile.mkdtemp(prefix="priipflow-"))
    folder.mkdir(parents=True, exist_ok=True)
    if not home:
        stack.callback(shutil.rmtree, folder, ignore_errors=True)
    log = folder / "server.log"
    arguments = [str(folder), str(port), "lasting" if home else "temporary"]
    with log.open("w", encoding="utf-8") as errors:
        process = start_module("flows.server_process", *arguments, stderr=errors, text=True)
    stack.enter_context(process)
    return process, log


def _address(process: "subprocess.Popen[str]", log: Path) -> str:
    for line in process.stdout or ():
        if line.startswith("http://"):
            return line.strip()
    said = log.read_text(encoding="utf-8", errors="replace").strip().splitlines()
    raise ServerError(f"Prefect's server did not start: {said[-1] if said else 'no message'}")


def _must_answer(api: str) -> None:
    from prefect.client.orchestration import get_client

    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            proxy = proxy_for(api)
            way = f" It was asked through {without_login(proxy)}; see NO_PROXY." if proxy else ""
            raise ServerError(
                f"the Prefect server at {api} does not answer ({error}).{way} Start it, or unset "
                "PREFECT_API_URL to use a temporary one"
            )


def _settle(wait_for_tasks: bool) -> None:
    """Wait for the last events. A server that stops before it has them leaves tracebacks."""
    from prefect.client.orchestration import get_client
    from prefect.client.schemas.filters import TaskRunFilter
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all(timeout=_SETTLING_SECONDS)
    EventsWorker.drain_all(timeout=_SETTLING_SECONDS)
    if not wait_for_tasks or sys.exc_info()[0]:
        return
    unfinished = TaskRunFilter.model_validate({"state": {"type": {"any_": ["PENDING", "RUNNING"]}}})
    deadline = time.monotonic() + _SETTLING_SECONDS
    with get_client(sync_client=True) as client:
        while client.read_task_runs(task_run_filter=unfinished, limit=1):
            if time.monotonic() > deadline:
                break
            time.sleep(0.1)
