"""`priipflow ept`: a run's figures as data for distributors."""

from pathlib import Path

from priipflow.cli.common import HERE, OutputOption, WorkspaceOption, console, output_folder


def ept(
    run: str = "latest",
    /,
    *,
    out: Path = Path("ept.xlsx"),
    language: str | None = None,
    workspace: WorkspaceOption = HERE,
    output: OutputOption = None,
) -> None:
    """Write a run's cases as a FinDatEx EPT 2.1 file, and name the fields that stay empty.

    Parameters
    ----------
    run
        A run's id, latest or approved.
    out
        The file to write: .xlsx or .csv.
    language
        That of the texts. Default: the run's first.
    """
    from data.results.store import Store
    from tasks.documents.ept_export import export_ept

    stored = Store(output_folder(workspace, output)).run(run)
    count, notes = export_ept(stored, out, language)
    for note in notes:
        console.print(note)
    console.print(f"Wrote {count:,} case{'s' * (count != 1)} of run {stored.id} to {out}.")
