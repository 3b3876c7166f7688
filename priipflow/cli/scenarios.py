from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from engine.problems import InputError, nearest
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
    from engine.standards import SIMULATING
    from tasks.audit.scenario_export import export_scenarios

    if standard not in SIMULATING:
        cause = f"{standard} simulates no paths{nearest(standard, SIMULATING)}"
        raise InputError.at("", "--standard", cause)
    export = export_scenarios(workspace, SIMULATING[standard], out, date, years)
    console.print(
        f"Wrote {out}: {export.paths:,} paths (numbered from 1) of {export.months} months, "
        f"calibration {export.calibration}, seed {export.seed}."
    )
