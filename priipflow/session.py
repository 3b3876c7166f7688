"""Connects this process to a Prefect server.

Prefect and its libraries take some settings from the environment alone, so this changes it. Only a
process that belongs to priipflow may call it: a command, or the one that `priipflow.run` starts.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from data.network.proxies import variables_to_reach
from flows.server import connected, running_server

# Prefect reads these when it is imported. The user's own values stay.
QUIET = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}
_NO_CONSOLE_LOG = {"PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL"}


@contextmanager
def prefect_server(home: Path | None = None, port: int = 0, preload: str = "") -> Iterator[str]:
    """Give the flows that are called inside it a server, and yield the address of its API.

    Enter it before importing Prefect. The arguments are those of `running_server`.
    """
    for name, value in (QUIET | ({} if home else _NO_CONSOLE_LOG)).items():
        os.environ.setdefault(name, value)
    with running_server(home, port, preload) as server:
        variables = variables_to_reach(server.api)
        if server.is_ours:
            variables["PREFECT_API_URL"] = server.api
        if server.is_ours and home:
            variables["PRIIPFLOW_REPORTS_URL"] = server.api.removesuffix("api") + "reports"
        with _environment(variables), connected(server, wait_for_tasks=home is None):
            yield server.api


@contextmanager
def _environment(values: dict[str, str]) -> Iterator[None]:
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
