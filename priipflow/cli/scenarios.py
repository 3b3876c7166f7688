from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from priipflow.cli.common import HERE, DateOption, OutputOption, WorkspaceOption, console


def scenarios(
    *,
    standard: str,
    out: Path,
    years: int | None = None,
    date: DateOption = None,
    workspace: WorkspaceOption = HERE,
    output: Annotated[OutputOption, Parameter(show=False)] = None,
) -> None:
    """Export the simulated paths: path and month (both from 1), x, y, cash and z.

    Parameters
    ----------
    standard
        Whose calibration to use: DE or AT.
    out
        The file to write, ending in .parquet or .csv.
    years
        The horizon. Default: the longest term of the standard's products.
    """
    from tasks.audit.scenario_export import ScenariosRequest, export_scenarios

    export = export_scenarios(
        ScenariosRequest(
            workspace=workspace, kid_date=date, standard=standard, out=out, years=years
        )
    )
    console.print(
        f"Wrote {out}: {export.paths:,} paths (numbered from 1) of {export.months} months, "
        f"calibration {export.calibration}, seed {export.seed}."
    )
