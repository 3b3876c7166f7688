from pathlib import Path

from priipflow.cli.common import HERE, OutputOption, WorkspaceOption, console, error_console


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
    from tasks.audit.export import ExportRequest, export_figures

    result = export_figures(ExportRequest(workspace=workspace, output=output, file=file, run=run))
    error_console.print(f"Wrote {file}")
    console.print(f"Run {result.run_id}. {result.standing}")
    if newer := result.passed_over:
        console.print(f"Note: latest is the newest whole run, not the partial {newer}.")
