"""Calls the flows in this process, with a Prefect server around them."""

from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from data.market.history import MissingMarketData
from data.problems import InputError
from data.workspace.settings import load_settings
from flows.server import prefect_server
from tasks.pipeline import Progress, no_progress, observer
from tasks.production.checking import check_workspace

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
    _fail_early(workspace, kid_date, only)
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


def _fail_early(workspace: Path, kid_date: date | None, only: str | None) -> None:
    """Bad input need not wait for Prefect to start, unless a pull may still mend it."""
    try:
        with suppress(MissingMarketData):
            check_workspace(workspace, kid_date).must_match(only)
    except InputError:
        if not _has_calibration_source(workspace):
            raise


def _has_calibration_source(workspace: Path) -> bool:
    try:
        return bool(load_settings(workspace).market.calibration_source)
    except InputError:
        return False
