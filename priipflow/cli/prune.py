from priipflow.cli.common import HERE, Flag, OutputOption, WorkspaceOption, console


def prune(
    *,
    workspace: WorkspaceOption = HERE,
    output: OutputOption = None,
    older_than: int = 400,
    yes: Flag = False,
) -> None:
    """Delete old runs that were never approved or delivered. Without --yes it only lists them.

    Parameters
    ----------
    older_than
        In days. The latest run always stays.
    yes
        Really delete them.
    """
    from tasks.release.pruning import PruneRequest, prune_runs

    request = PruneRequest(workspace=workspace, output=output, older_than=older_than, delete=yes)
    runs, were_deleted, warning = prune_runs(request)
    for run in runs:
        console.print(f"{run.id}  {run.status}, KID date {run.kid_date}")
    if warning:
        console.print(f"Warning: {warning}")
    if were_deleted:
        console.print(f"Deleted {len(runs)} runs, and the documents that only they used.")
    else:
        hint = "; add --yes to do so" if runs else ""
        console.print(f"{len(runs)} runs can be deleted{hint}.")
