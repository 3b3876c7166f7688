import json
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

from engine.phrases import counted, first_few
from engine.problems import InputError
from priipflow.cli.common import (
    HERE,
    DateOption,
    Flag,
    OutputOption,
    WorkspaceOption,
    console,
    print_findings,
)
from tasks.operation import DatedRequest

if TYPE_CHECKING:
    from tasks.production.forecast import Expansion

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
    empty: Flag = False,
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
    from tasks.production.starting import NewWorkspace, create_workspace

    folder = folder or workspace
    create_workspace(NewWorkspace(workspace=folder, empty=empty))
    if empty:
        console.print(f"Wrote an empty workspace to {folder}. Fill in:")
        console.print(_TO_FILL_IN)
        console.print(f"Next: priipflow check -w {folder}")
        return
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
    from priipflow.cli.run import run
    from tasks.production.starting import NewWorkspace, create_workspace

    folder = folder or (_DEMO if workspace == HERE else workspace)
    create_workspace(NewWorkspace(workspace=folder, keep_demo=True))
    console.print(f"The demo in {folder}: a fictitious insurer, with illustrative calibrations.")
    return run(workspace=folder, output=output)


def check(
    *,
    products: Flag = False,
    workspace: WorkspaceOption = HERE,
    output: OutputOption = None,
    date: DateOption = None,
) -> int:
    """Validate every input, and list what stands between it and final documents.

    Parameters
    ----------
    products
        Also list the products that each file stands for, with what their variants change.
    """
    from tasks.production.forecast import forecast_run

    found = forecast_run(DatedRequest(workspace=workspace, output=output, kid_date=date))
    print_findings(found.findings)
    if products:
        _print_products(found.expansions)
    for cause, cases in found.failures.items():
        console.print(f"error: {first_few(cases, 1, thousands=',')} would fail: {cause}")
    if found.valuation_problems:
        console.print("KIDs do not need solvency/. Correct what follows, or delete that folder.")
        raise InputError(found.valuation_problems)
    failing = sum(map(len, found.failures.values()))
    if errors := sum(finding.severity == "error" for finding in found.findings):
        console.print(f"{counted(errors, 'error')} above would stand in the way of approval.")
    if found.draft_reasons:
        console.print(f"Documents would be drafts: {', '.join(found.draft_reasons)}.")
    elif not errors and not failing:
        console.print("No input would make a document a draft.")
    ending = f", of which {failing:,} would fail." if failing else "."
    console.print(
        f"The files are valid: {counted(found.products, 'product', ',')} and "
        f"{counted(found.cases, 'case', ',')} for {found.kid_date}{ending}"
    )
    return 1 if failing else 0


def _print_products(expansions: "list[Expansion]") -> None:
    for file, products in groupby(expansions, key=lambda one: one.file):
        console.print(file, style="bold")
        for one in products:
            cases = counted(one.cases, "case", ",") if one.cases else "closed"
            console.print(f"  {one.product}: {one.name}, {cases}")
            for key, value in one.changes.items():
                console.print(f"    {key} = {json.dumps(value, ensure_ascii=False, default=str)}")
