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
    from data.workspace.findings import input_findings
    from data.workspace.fund_gaps import gap_findings
    from tasks.documents.characters import unprintable_findings
    from tasks.documents.demo_values import demo_findings
    from tasks.documents.design import blanks_in_texts
    from tasks.documents.readiness import Readiness
    from tasks.production.checking import check_workspace

    plan, renderer = check_workspace(workspace, date)
    findings = dict.fromkeys(finding for _, finding in input_findings(plan))
    findings |= dict.fromkeys([*renderer.findings(), *blanks_in_texts(plan.workspace)])
    findings |= dict.fromkeys(unprintable_findings(plan, renderer))
    findings |= dict.fromkeys([*demo_findings(plan, renderer.demo), *gap_findings(plan)])
    if (output_folder(workspace, output) / "runs").is_dir():
        from data.results.store import Store
        from data.workspace.records import changed_calibrations

        findings |= dict.fromkeys(
            changed_calibrations(plan, Store(output_folder(workspace, output)))
        )
    if (workspace / "solvency").is_dir():
        from tasks.studies.solvency.steps import check_valuation

        findings |= dict.fromkeys(
            check_valuation(workspace, output_folder(workspace, output)).findings
        )
    count, failures = 0, dict[str, list[str]]()
    readiness = Readiness(plan, renderer)
    for case in plan.cases():
        count += 1
        readiness.add(case)
        findings.update(dict.fromkeys(case.findings))
        if case.failure:
            failures.setdefault(case.failure, []).append(case.case_id)
    findings |= dict.fromkeys(readiness.findings())
    for finding in findings:
        console.print(f"{finding.severity}: {finding.message}")
    for cause, cases in failures.items():
        others = f" and {len(cases) - 1:,} more" * (len(cases) > 1)
        console.print(f"error: {cases[0]}{others} would fail: {cause}")
    failing = sum(map(len, failures.values()))
    has_errors = failing or any(finding.severity == "error" for finding in findings)
    if readiness.draft_reasons:
        console.print(f"Documents would be drafts: {', '.join(sorted(readiness.draft_reasons))}.")
    elif not has_errors:
        console.print("No input would make a document a draft.")
    products = len(plan.products)
    console.print(
        f"The files are valid: {products:,} product{'s' * (products != 1)} and "
        f"{count:,} case{'s' * (count != 1)} for "
        f"{plan.workspace.kid_date}" + (f", of which {failing:,} would fail." if failing else ".")
    )
    return 1 if failing else 0
