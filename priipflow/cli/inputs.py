"""The commands that fetch, inspect and complete a workspace's input files."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from engine.phrases import counted
from priipflow.cli.common import HERE, DateOption, JsonOption, WorkspaceOption, console, print_json
from tasks.operation import DatedRequest

_DATE_OF_AN_EPT = "The KID date, which decides the EPT field for the volatility. Default: today."


def pull(*, workspace: WorkspaceOption = HERE, date: DateOption = None) -> None:
    """Fetch new calibrations, and the market data that they need and the workspace lacks."""
    from tasks.planning.pulling import pull_inputs

    written = pull_inputs(DatedRequest(workspace=workspace, kid_date=date))
    for path in written:
        console.print(f"Fetched {path}")
    if not written:
        console.print("Nothing to fetch: the workspace has all that it needs.")


def inspect(
    file: Path,
    *,
    date: Annotated[DateOption, Parameter(help=_DATE_OF_AN_EPT)] = None,
    workspace: WorkspaceOption = HERE,
    json: JsonOption = False,
) -> None:
    """Print what is read from one data file, what is left, and every finding, always as JSON.

    Parameters
    ----------
    file
        Any table of a workspace, or a TOML file. It is looked for from the current folder, and
        then in the workspace.
    """
    from tasks.production.inspecting import InspectRequest, inspect_input

    print_json(
        inspect_input(InspectRequest(workspace=workspace, kid_date=date, file=file))._asdict()
    )


def fund_gaps(
    *, out: Path | None = None, workspace: WorkspaceOption = HERE, date: DateOption = None
) -> None:
    """Write what the funds on offer lack as a workbook, to complete and put into funds/.

    Parameters
    ----------
    out
        The workbook to write. Default: fund_gaps.xlsx, with a number if that name is taken.
    """
    from tasks.production.fund_gaps import GapsRequest, write_fund_gaps

    if not (gaps := write_fund_gaps(GapsRequest(workspace=workspace, kid_date=date, out=out))):
        console.print("No fund on offer lacks anything that a fund list can give.")
        return
    console.print(
        f"Wrote {gaps.file}, for {counted(gaps.funds, 'fund')}: {', '.join(gaps.columns)}."
    )
    console.print(f"Fill in its yellow cells, and put it into {(workspace / 'funds').as_posix()}/.")
