"""Finds the user's Prefect server, or starts one. It never touches the user's Prefect profile."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from importlib import import_module
from pathlib import Path

from data.network.proxies import proxy_for, variables_to_reach, without_login

# Prefect reads these when it is imported. The user's own values stay.
QUIET = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}
_NO_CONSOLE_LOG = {"PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL"}
_SETTLING_SECONDS = 10


class ServerError(OSError):
    """Prefect's server did not start, or does not answer."""


@contextmanager
def prefect_server(home: Path | None = None, port: int = 0, preload: str = "") -> Iterator[str]:
    """Flows called inside it have a server, whose API address it gives. Enter it before importing
    Prefect.

    Without a server of the user's it starts a temporary one, or, given a `home` for its
    database, one with the UI and the scheduler. The module `preload` is imported while it starts.
    """
    for name, value in (QUIET | ({} if home else _NO_CONSOLE_LOG)).items():
        os.environ.setdefault(name, value)
    with ExitStack() as stack:
        # Started on speculation, so that it comes up while Prefect is being imported here.
        early = None if home or os.environ.get("PREFECT_API_URL") else _start(stack, None, 0)
        from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

        if preload:
            import_module(preload)
        if api := get_current_settings().api.url:
            stack.close()
            stack.enter_context(_environment(variables_to_reach(api)))
            _must_answer(api)
        else:
            api = f"{_address(*(early or _start(stack, home, port)))}/api"
            own = {"PREFECT_API_URL": api} | variables_to_reach(api)
            if home:
                own["PRIIPFLOW_REPORTS_URL"] = api.removesuffix("api") + "reports"
            stack.enter_context(_environment(own))
            stack.enter_context(temporary_settings({PREFECT_API_URL: api}))
            stack.callback(_settle, wait_for_tasks=home is None)
        yield api


def _start(stack: ExitStack, home: Path | None, port: int) -> tuple["subprocess.Popen[str]", Path]:
    folder = home.resolve() if home else Path(tempfile.mkdtemp(prefix="priipflow-"))
    folder.mkdir(parents=True, exist_ok=True)
    if not home:
        stack.callback(shutil.rmtree, folder, ignore_errors=True)
    log = folder / "server.log"
    arguments = [str(folder), str(port), "lasting" if home else "temporary"]
    with log.open("w", encoding="utf-8") as errors:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "flows.server_process", *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            text=True,
            # Ctrl-C is for the run, which needs its server to say that it was stopped.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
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
    """Task states travel as events. A server that stops before it has them leaves tracebacks."""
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


@contextmanager
def _environment(values: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
