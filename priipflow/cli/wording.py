"""`priipflow wording`: the wording as a workbook, and back."""

from pathlib import Path

from engine.problems import InputError
from priipflow.cli.common import HERE, WorkspaceOption, console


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
    from tasks.documents.wording_exchange import read_wording, write_wording

    if out and read:
        raise InputError.at("", "--read", "give --out or --read, not both")
    if not read:
        write_wording(workspace, out := out or Path("wording.xlsx"))
        console.print(f"Wrote {out}. When it is filled in: priipflow wording --read {out}")
        return
    changes, findings = read_wording(workspace, read)
    for finding in findings:
        console.print(f"{finding.severity}: {finding.message}")
    for file, count in changes.items():
        console.print(f"{file.as_posix()}: {count} {'entry' if count == 1 else 'entries'} changed.")
