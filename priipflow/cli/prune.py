from typing import Annotated

from cyclopts import Parameter, validators

from priipflow.cli.common import HERE, OutputOption, WorkspaceOption, console, output_folder


def prune(
    *,
    workspace: WorkspaceOption = HERE,
    output: OutputOption = None,
    older_than: Annotated[int, Parameter(validator=validators.Number(gte=0, lte=36500))] = 400,
    yes: Annotated[bool, Parameter(negative="")] = False,
) -> None:
    """Delete old runs that were never approved or delivered. Without --yes it only lists them.

    Parameters
    ----------
    older_than
        In days. The latest run always stays.
    yes
        Really delete them.
    """
    from data.results.pruning import delete_runs, prunable_runs
    from data.results.store import Store

    store = Store(output_folder(workspace, output))
    runs = prunable_runs(store, older_than)
    for run in runs:
        console.print(f"{run.id}  {run.facts['status']}, KID date {run.kid_date}")
    if yes and runs:
        if warning := delete_runs(store, runs):
            console.print(f"Warning: {warning}")
        console.print(f"Deleted {len(runs)} runs, and the documents that only they used.")
    else:
        console.print(
            f"{len(runs)} runs can be deleted" + ("; add --yes to do so." if runs else ".")
        )
