"""Calls the flows in this process, with a Prefect server around them."""

from importlib import import_module
from typing import Any

from data.workspace.settings import read_settings_file
from flows.texts.production import IncompleteRunError, Produced
from priipflow.connection import lasting_server, prefect_server
from tasks.operation import Request
from tasks.pipeline import Progress, no_progress, observer


def call_flow(
    name: str, request: Request, progress: Progress = no_progress, **parameters: object
) -> Any:
    """Run a flow, such as "flows.release.delivery", on the folders of a request."""
    module, _, function = name.rpartition(".")
    token = observer.set(progress)
    try:
        with prefect_server(preload=module):
            flow = getattr(import_module(module), function)
            return flow(str(request.workspace), str(request.output_folder), **parameters)
    finally:
        observer.reset(token)


def show_in_ui(request: Request, decision: list[str]) -> str | None:
    """Let the Prefect UI show a decision that no flow has made. Return a warning if that fails."""
    try:
        with lasting_server(request.output_folder / "prefect") as is_there:
            if is_there:
                from flows.release import decided

                decided(str(request.workspace), str(request.output_folder), decision)
    # The decision is recorded, so nothing that Prefect raises may make it seem to have failed.
    except Exception as error:
        return f"warning: This is recorded, but the Prefect UI does not show it yet: {error}"
    return None


def run_production(
    request: Request, progress: Progress = no_progress, **parameters: object
) -> Produced:
    """Run the main job, and return its outcome even where some cases have failed."""
    # The flow checks the workspace too, but a wrong folder need not wait for Prefect to start.
    read_settings_file(request.workspace)
    try:
        produced: Produced = call_flow(
            "flows.production.production", request, progress, **parameters
        )
    except IncompleteRunError as error:
        return error.produced
    return produced


def id_of_run(request: Request, **parameters: object) -> str:
    return run_production(request, no_progress, **parameters).result.run.id
