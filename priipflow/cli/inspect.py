"""`priipflow inspect`: what is read from one data file."""

from datetime import date
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from data.files.folders import located
from priipflow.cli.common import HERE, JsonOption, WorkspaceOption, print_json


def inspect(
    file: Path,
    *,
    kid_date: Annotated[date | None, Parameter(name="--date")] = None,
    workspace: WorkspaceOption = HERE,
    json: JsonOption = False,
) -> None:
    """Print what is read from one data file, what is left, and every finding, always as JSON.

    Parameters
    ----------
    file
        Any table of a workspace, or a TOML file. It is looked for from the current folder, and
        then in the workspace.
    kid_date
        The KID date, which decides the EPT field for the volatility. Default: today.
    """
    from data.inspection import inspect_file

    print_json(inspect_file(located(file, workspace), kid_date or date.today())._asdict())
