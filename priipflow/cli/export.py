from pathlib import Path

from priipflow.cli.common import (
    HERE,
    OutputOption,
    WorkspaceOption,
    console,
    output_folder,
    write_workbook,
)


def export(
    file: Path,
    /,
    *,
    run: str = "latest",
    workspace: WorkspaceOption = HERE,
    output: OutputOption = None,
) -> None:
    """All figures of a run, as a workbook.

    Parameters
    ----------
    file
        The workbook to write, such as figures.xlsx.
    run
        A run's id or its start, latest, or approved.
    """
    from data.results.standing import standing
    from data.results.store import Store
    from tasks.audit.export import export_sheets

    store = Store(output_folder(workspace, output))
    chosen = store.run(run)
    write_workbook(file, lambda: export_sheets(chosen))
    console.print(f"Run {chosen.id}. {standing(chosen)}")
    if newer := store.passed_over(run):
        console.print(f"Note: latest is the newest whole run, not the partial {newer.id}.")
