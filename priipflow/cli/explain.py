from pathlib import Path

from priipflow.cli.common import HERE, DateOption, Flag, OutputOption, WorkspaceOption, console


def explain(
    case: str,
    /,
    *,
    run: str | None = None,
    out: Path | None = None,
    from_workspace: Flag = False,
    date: DateOption = None,
    workspace: WorkspaceOption = HERE,
    output: OutputOption = None,
) -> int:
    """A workbook that recomputes one case in live formulas.

    Parameters
    ----------
    case
        Such as de_three_pot-regular-30-world.
    run
        A run's id or its start, latest, or approved. Default: the newest run that has the case,
        or else the workspace.
    out
        The workbook to write. Default: CASE.xlsx in the current folder.
    from_workspace
        Use the workspace as it is now, even where a run has the case. --date implies it.
    """
    from tasks.audit.explain.steps import ExplainRequest, explain_case

    request = ExplainRequest(
        workspace=workspace,
        output=output,
        kid_date=date,
        case=case,
        run=run,
        out=out,
        from_workspace=from_workspace,
    )
    written = explain_case(request)
    console.print(f"Wrote {written.file}")
    for note in written.notes:
        console.print(note)
    return 0 if written.reproduces else 1
