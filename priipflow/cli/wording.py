"""`priipflow wording`: the wording as a workbook, and back."""

from pathlib import Path

from priipflow.cli.common import HERE, WorkspaceOption, console, print_findings


def wording(
    *, out: Path | None = None, read: Path | None = None, workspace: WorkspaceOption = HERE
) -> None:
    """Write the wording as a workbook for compliance, or read that workbook back.

    Parameters
    ----------
    out
        The workbook to write. Default: wording.xlsx.
    read
        A filled workbook. Its texts go into wording/, and a changed file is kept as .toml.bak.
    """
    from tasks.documents.wording_exchange import WordingRequest, exchange_wording

    result = exchange_wording(WordingRequest(workspace=workspace, out=out, read=read))
    if book := result.written:
        console.print(f"Wrote {book}. When it is filled in: priipflow wording --read {book}")
    print_findings(result.findings)
    for file, count in result.changed.items():
        console.print(f"{file.as_posix()}: {count} {'entry' if count == 1 else 'entries'} changed.")
