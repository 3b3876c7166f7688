"""Connects this process to a Prefect server.

Prefect and its libraries take some settings from the environment alone, so this changes it. Only a
process that belongs to priipflow may call it: a command, or the one that `priipflow.run` starts.
"""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from data.network.proxies import variables_to_reach
from flows.server import Server, connected, running_server

# Prefect reads these when it is imported. The user's own values stay.
QUIET = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}
_NO_CONSOLE_LOG = {"PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL"}
_SERVING, _ADDRESS = "serving.lock", "address.txt"


@contextmanager
def prefect_server(home: Path | None = None, port: int = 0, preload: str = "") -> Iterator[str]:
    """Give the flows that are called inside it a server, and yield the address of its API.

    Enter it before importing Prefect. The arguments are those of `running_server`.
    """
    _set_defaults(QUIET | ({} if home else _NO_CONSOLE_LOG))
    with running_server(home, port, preload) as server, ExitStack() as stack:
        variables = variables_to_reach(server.api)
        if server.is_ours:
            variables["PREFECT_API_URL"] = server.api
        if server.is_ours and home:
            variables["PRIIPFLOW_REPORTS_URL"] = server.api.removesuffix("api") + "reports"
            # The lock tells other commands that this address still holds. A kill releases it.
            with suppress(Timeout):
                stack.enter_context(FileLock(home / _SERVING, timeout=0))
                (home / _ADDRESS).write_text(server.api, encoding="utf-8")
        with _environment(variables), connected(server, wait_for_tasks=home is None):
            yield server.api


@contextmanager
def lasting_server(home: Path) -> Iterator[bool]:
    """Connect to the user's server, or to the one that is served from this `home`, if there is one.

    It yields whether there is, and starts none.
    """
    _set_defaults(QUIET | _NO_CONSOLE_LOG)
    own = os.environ.get("PREFECT_API_URL") or _profiles_server()
    if not (api := own or _served_from(home)):
        yield False
        return
    with _environment(variables_to_reach(api)), connected(Server(api, not own), False):
        yield True


def _profiles_server() -> str | None:
    home = Path(os.environ.get("PREFECT_HOME") or "~/.prefect").expanduser()
    # Prefect is slow to import, and most users have no profile.
    if not Path(os.environ.get("PREFECT_PROFILES_PATH") or home / "profiles.toml").is_file():
        return None
    from prefect.settings import get_current_settings

    return get_current_settings().api.url


def _served_from(home: Path) -> str | None:
    if not (home / _ADDRESS).is_file():
        return None
    try:
        with FileLock(home / _SERVING, timeout=0):
            return None
    except Timeout:
        return (home / _ADDRESS).read_text(encoding="utf-8")


def _set_defaults(values: dict[str, str]) -> None:
    for name, value in values.items():
        os.environ.setdefault(name, value)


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
