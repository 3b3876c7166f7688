from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from priipflow.cli.common import (
    HERE,
    DateOption,
    OutputOption,
    WorkspaceOption,
    console,
    output_folder,
)


def explain(
    case: str,
    /,
    *,
    run: str | None = None,
    out: Path | None = None,
    from_workspace: Annotated[bool, Parameter(negative="")] = False,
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
    from data.results.store import Store
    from tasks.audit.explain.steps import write_explanation

    store = Store(output_folder(workspace, output))
    written = write_explanation(workspace, store, case, out, run, from_workspace, date)
    console.print(f"Wrote {written.file}")
    for note in written.notes:
        console.print(note)
    return 0 if written.reproduces else 1
