from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from engine.findings import Finding
from engine.phrases import counted
from engine.problems import InputError
from priipflow.cli.common import (
    HERE,
    DateOption,
    OutputOption,
    WorkspaceOption,
    console,
    output_folder,
)

_DEMO = Path("priipflow-demo")
_TO_FILL_IN = """\
  priipflow.toml                 the insurer
  calibrations/first_year.xlsx   the PIA's or the AVÖ's parameters
  funds/                         the asset managers' EPT files, or your own funds.csv
  products/tariff.toml           a tariff
  wording/                       the law's sentences"""


def init(
    folder: Path | None = None,
    /,
    *,
    empty: Annotated[bool, Parameter(negative="")] = False,
    workspace: WorkspaceOption = HERE,
) -> None:
    """Write the demo workspace, or an empty one for your own data.

    Parameters
    ----------
    folder
        A new or empty folder.
    empty
        Write files to fill in, and no demo data.
    """
    from tasks.production.starting import write_empty_workspace, write_workspace

    folder = folder or workspace
    if empty:
        write_empty_workspace(folder)
        console.print(f"Wrote an empty workspace to {folder}. Fill in:")
        console.print(_TO_FILL_IN)
        console.print(f"Next: priipflow check -w {folder}")
        return
    write_workspace(folder)
    console.print(f"Wrote the demo workspace to {folder}. Its figures are illustrative.")
    console.print(f"Next: priipflow run -w {folder}")


def demo(
    folder: Path | None = None, /, *, workspace: WorkspaceOption = HERE, output: OutputOption = None
) -> int:
    """Write the demo workspace and run it. A demo that is there already is run as it is.

    Parameters
    ----------
    folder
        Default: priipflow-demo.
    """
    from data.workspace.demo import is_demo
    from priipflow.cli.run import run
    from tasks.production.starting import write_workspace

    folder = folder or (_DEMO if workspace == HERE else workspace)
    if not is_demo(folder):
        write_workspace(folder)
    console.print(f"The demo in {folder}: a fictitious insurer, with illustrative calibrations.")
    return run(workspace=folder, output=output)


def check(
    *, workspace: WorkspaceOption = HERE, output: OutputOption = None, date: DateOption = None
) -> int:
    """Validate every input, and list what stands between it and final documents."""
    from tasks.production.forecast import forecast

    output = output_folder(workspace, output)
    plan, findings, failures, count, draft_reasons = forecast(workspace, output, date)
    for finding in findings:
        console.print(f"{finding.severity}: {finding.message}")
    for cause, cases in failures.items():
        others = f" and {len(cases) - 1:,} more" * (len(cases) > 1)
        console.print(f"error: {cases[0]}{others} would fail: {cause}")
    if (workspace / "solvency").is_dir():
        findings += _valuation_findings(workspace, output)
    failing = sum(map(len, failures.values()))
    if errors := sum(finding.severity == "error" for finding in findings):
        console.print(f"{counted(errors, 'error')} above would stand in the way of approval.")
    if draft_reasons:
        console.print(f"Documents would be drafts: {', '.join(draft_reasons)}.")
    elif not errors and not failing:
        console.print("No input would make a document a draft.")
    console.print(
        f"The files are valid: {counted(len(plan.products), 'product', ',')} and "
        f"{counted(count, 'case', ',')} for "
        f"{plan.workspace.kid_date}" + (f", of which {failing:,} would fail." if failing else ".")
    )
    return 1 if failing else 0


def _valuation_findings(workspace: Path, output: Path) -> list[Finding]:
    from tasks.studies.solvency.steps import check_valuation

    try:
        findings = list(check_valuation(workspace, output).findings)
    except InputError:
        console.print("KIDs do not need solvency/. Correct what follows, or delete that folder.")
        raise
    for finding in findings:
        console.print(f"{finding.severity}: {finding.message}")
    return findings
