"""`priipflow ept`: a run's figures as data for distributors."""

from pathlib import Path

from engine.phrases import counted
from priipflow.cli.common import HERE, OutputOption, WorkspaceOption, console, print_findings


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
        The language of the texts. Default: the run's first.
    """
    from tasks.documents.ept_export import EptRequest, export_ept

    request = EptRequest(workspace=workspace, output=output, run=run, out=out, language=language)
    result = export_ept(request)
    for name, rows in result.unfilled.items():
        console.print(f"{name} is mandatory, and empty in {rows:,} rows.")
    caveats = {
        "cases are left out, as they have no risk class": result.unrated,
        "cases are left out, as they failed": result.failed,
        "rows rest on illustrative inputs; do not publish them": result.illustrative,
        "rows are not approved": result.unapproved,
    }
    for text, count in caveats.items():
        if count:
            console.print(f"{count:,} {text}.")
    for sentence in result.reservations:
        console.print(sentence)
    print_findings(result.findings)
    cases = counted(result.rows, "case", ",")
    console.print(f"Wrote {cases} of run {result.run_id} to {result.file}.")
