"""`priipflow fund-gaps`: what the funds lack, as a workbook to complete."""

from pathlib import Path

from priipflow.cli.common import HERE, DateOption, WorkspaceOption, console


def fund_gaps(
    *, out: Path | None = None, workspace: WorkspaceOption = HERE, date: DateOption = None
) -> None:
    """Write what the funds on offer lack as a workbook, to complete and put into funds/.

    Parameters
    ----------
    out
        The workbook to write. Default: fund_gaps.xlsx, with a number if that name is taken.
    """
    from engine.phrases import counted
    from tasks.planning import fund_gaps as found
    from tasks.planning.checking import checked_plan
    from tasks.production.fund_gaps import write_gaps

    plan = checked_plan(workspace, date)
    if not (gaps := found.fund_gaps(plan)):
        console.print("No fund on offer lacks anything that a fund list can give.")
        return
    out = write_gaps(plan.workspace, gaps, out)
    console.print(
        f"Wrote {out}, for {counted(len(gaps), 'fund')}: {', '.join(found.in_order(gaps))}."
    )
    console.print(f"Fill in its yellow cells, and put it into {(workspace / 'funds').as_posix()}/.")
