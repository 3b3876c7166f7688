"""A Prefect server on loopback, as a process that ends with the one that started it.

Prefect's own temporary server outlives a killed run, and shares one database with every other.
"""

import os
import re
import shutil
import socket
import sqlite3
import sys
import threading
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from data.network.proxies import variables_to_reach
from data.results.atomic import replacing

_REPORT = re.compile(r"[\w-]+/(report(\.\d+)?\.(html|xlsx)|index\.html)")
# No part begins with a dot, so none leads out of the folder.
_DOCUMENT = re.compile(r"([\w~-]+/)+[\w~-][\w~.-]*\.(html|pdf|json)")
# A user's template may hold scripts, which must not reach Prefect's API.
_SANDBOX = {"Content-Security-Policy": "sandbox"}


def serve(home: Path, port: int, temporary: bool) -> None:
    """Run a server until standard input closes, and print its address once it answers."""
    listener = socket.create_server(("127.0.0.1", port))
    address = f"http://127.0.0.1:{listener.getsockname()[1]}"
    database = home / "prefect.db"
    os.environ.update(variables_to_reach(address))
    os.environ.update(
        PREFECT_HOME=str(home),
        PREFECT_PROFILES_PATH=str(home / "profiles.toml"),
        PREFECT_SERVER_DATABASE_CONNECTION_URL=f"sqlite+aiosqlite:///{database.as_posix()}",
        PREFECT_API_URL=f"{address}/api",
        PREFECT_SERVER_UI_API_URL="/api",
        PREFECT_SERVER_UI_STATIC_DIRECTORY=str(home / "ui"),
        PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT="false",
        # Otherwise any web page that the operator visits could call this server.
        PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS=address,
        PREFECT_SERVER_DATABASE_TIMEOUT="60",
        # In memory, a restart would forget who holds a deployment's one slot, and never free it.
        PREFECT_SERVER_CONCURRENCY_LEASE_STORAGE="prefect.server.concurrency.lease_storage.filesystem",
    )
    # Migrating an empty database is most of the start, so its result is kept.
    template = user_cache_path("priipflow") / f"prefect-{version('prefect')}.db"
    is_new = not database.exists()
    if is_new and template.exists():
        shutil.copyfile(template, database)
        if temporary:
            os.environ["PREFECT_SERVER_DATABASE_MIGRATE_ON_START"] = "false"
            os.environ["PREFECT_SERVER_REGISTER_BLOCKS_ON_START"] = "false"
    stopping = threading.Event()
    watcher = threading.Thread(target=_stop_with_parent, args=(home, temporary, stopping))
    watcher.daemon = True
    watcher.start()

    import uvicorn
    from prefect.server.api.server import create_app

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            if is_new and not template.exists():
                _keep_as_template(database, template)
            print(address, flush=True)

        async def on_tick(self, counter: int) -> bool:
            return stopping.is_set() or await super().on_tick(counter)

    app = create_app(ephemeral=temporary, final=True)
    if not temporary:
        app.router.routes[:0] = [
            _files_route("reports", home.parent / "runs", _REPORT, {}),
            _files_route("documents", home.parent / "documents", _DOCUMENT, _SANDBOX),
        ]
    Server(uvicorn.Config(app, log_level="error", timeout_graceful_shutdown=2)).run([listener])


def _files_route(
    name: str, folder: Path, allowed: re.Pattern[str], page_headers: dict[str, str]
) -> Any:
    """Return a route to some of a folder's files, since the UI cannot link to a local file."""
    from starlette.responses import FileResponse, Response
    from starlette.routing import Route

    def file(request: Any) -> Response:
        wanted = request.path_params["wanted"]
        if allowed.fullmatch(wanted) and (folder / wanted).is_file():
            headers = page_headers if wanted.endswith(".html") else None
            return FileResponse(folder / wanted, headers=headers)
        return Response(status_code=404)

    return Route(f"/{name}/{{wanted:path}}", file)


def _stop_with_parent(home: Path, temporary: bool, stopping: threading.Event) -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    stopping.set()
    if temporary:
        shutil.rmtree(home, ignore_errors=True)
    else:
        threading.Event().wait(10)
    os._exit(0)


def _keep_as_template(database: Path, template: Path) -> None:
    with (
        suppress(OSError, sqlite3.Error),
        replacing(template) as copy,
        closing(sqlite3.connect(database)) as source,
        closing(sqlite3.connect(copy)) as target,
    ):
        source.backup(target)


if __name__ == "__main__":
    serve(Path(sys.argv[1]), int(sys.argv[2]), sys.argv[3] == "temporary")
