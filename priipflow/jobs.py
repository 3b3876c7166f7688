"""Calls the flows in this process, with a Prefect server around them."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from data.workspace.settings import read_settings_file
from flows.server import prefect_server
from tasks.pipeline import Progress, no_progress, observer

if TYPE_CHECKING:
    from tasks.production.summary import RunSummary


def run_flow(
    workspace: Path,
    output: Path | None,
    kid_date: date | None,
    only: str | None,
    documents: bool,
    workers: int | None,
    progress: Progress = no_progress,
) -> "RunSummary":
    # The flow checks the workspace. A wrong folder need not wait for Prefect to start.
    read_settings_file(workspace)
    with prefect_server(preload="flows.production"):
        from flows.production import IncompleteRunError, production

        arguments = (str(workspace), output and str(output), kid_date, only, documents, workers)
        try:
            return _observed(progress, production, *arguments)
        except IncompleteRunError as error:
            return error.summary


def render_flow(workspace: Path, output: Path | None, run: str, progress: Progress) -> "RunSummary":
    from data.results.store import Store

    run_id = Store(output or workspace / "output").run(run).id
    with prefect_server(preload="flows.production"):
        from flows.production import rendering

        return _observed(progress, rendering, str(workspace), output and str(output), run_id)


def _observed(progress: Progress, flow: Any, *arguments: object) -> "RunSummary":
    token = observer.set(progress)
    try:
        summary: RunSummary = flow(*arguments)
    finally:
        observer.reset(token)
    return summary
