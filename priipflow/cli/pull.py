"""`priipflow pull`."""

import datetime
from typing import Annotated

from cyclopts import Parameter

from priipflow.cli.common import HERE, WorkspaceOption, console


def pull(
    *,
    workspace: WorkspaceOption = HERE,
    date: Annotated[
        datetime.date | None, Parameter(help="The KID date. Default: the workspace's, or today.")
    ] = None,
) -> None:
    """Fetch new calibrations, and the market data that they need and the workspace lacks."""
    from tasks.planning.pulling import pull_inputs

    written = pull_inputs(workspace, date)
    for path in written:
        console.print(f"Fetched {path}")
    if not written:
        console.print("Nothing to fetch: the workspace has all that it needs.")
