from typing import Annotated

from cyclopts import Parameter, validators

from engine.problems import InputError
from priipflow.clashes import clash
from priipflow.cli.common import HERE, OutputOption, WorkspaceOption, console


def serve(
    *,
    workspace: WorkspaceOption = HERE,
    output: OutputOption = None,
    port: Annotated[int, Parameter(validator=validators.Number(gte=0, lte=65535))] = 4200,
) -> None:
    """Serve the deployments, with the Prefect UI, until stopped.

    Parameters
    ----------
    port
        The local server's port on 127.0.0.1. Unused where you have a server of your own.
    """
    from data.workspace.settings import load_settings
    from priipflow.connection import prefect_server
    from tasks.operation import Request

    load_settings(workspace)
    # Prefect looks for each run's flow in the current folder first.
    if hidden := clash(folder=HERE.resolve()):
        raise InputError.at("", "", hidden)
    folder = Request(workspace=workspace, output=output).output_folder
    with prefect_server(home=folder / "prefect", port=port) as api:
        from prefect import serve as serve_deployments
        from prefect.settings import get_current_settings

        from flows.deployments import deployments

        offered = deployments(workspace, folder)
        console.print(f"Prefect UI: {get_current_settings().ui_url or api.removesuffix('/api')}")
        console.print(f"For other commands to use this server: PREFECT_API_URL={api}")
        console.print(f"Serving {len(offered)} deployments. Stop with Ctrl-C.")
        # Schedules stay on, so that a run which fell into a break starts afterwards.
        serve_deployments(*offered, print_starting_message=False, pause_on_shutdown=False)
