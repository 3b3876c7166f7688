"""`priipflow corridor`: the Swiss performance corridor of a mix of asset classes."""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from engine.problems import refused
from priipflow.cli.common import (
    HERE,
    Flag,
    JsonOption,
    WorkspaceOption,
    console,
    print_json,
    print_table,
)


def corridor(
    *,
    mix: str,
    term: float,
    premium: Literal["single", "regular"],
    calibration: Path | None = None,
    simulate: Flag = False,
    as_json: JsonOption = False,
    workspace: Annotated[WorkspaceOption, Parameter(show=False)] = HERE,
) -> None:
    """The low, expected and high return of the Swiss corridor, as effective yearly rates.

    Args:
        mix: Such as equity=0.6,bonds_chf=0.4. The other classes are bonds_foreign, real_estate
            and money_market.
        term: In whole years.
        premium: The formula is exact for a single premium, and approximate for regular ones.
        calibration: A file of assumptions. Default: those published in December 2011.
        simulate: For regular premiums, also simulate the corridor and show the formula's error.
    """
    from data.funds.mix import written_shares
    from tasks.studies.corridor import CorridorRequest, compute_corridor

    try:
        shares = written_shares(mix)
    except ValueError as error:
        raise refused("mix", str(error)) from None
    request = CorridorRequest(
        mix=shares, term=term, premium=premium, calibration=calibration, simulate=simulate
    )
    assumed, volatility, formula, simulation, excess = compute_corridor(request)
    checks = {"simulation": simulation, "error": excess} if simulation and excess else {}
    if as_json:
        source = assumed.model_dump(include={"valid_from", "status", "source"})
        report = formula._asdict() | {"volatility": volatility, "assumptions": source}
        print_json(report | {name: rates._asdict() for name, rates in checks.items()})
        return
    console.print(f"80 % corridor, {premium} premium, {term:g} years, volatility {volatility:.1%}")
    rows = {"formula": formula} | checks
    shown = [(name, *(f"{rate:z.2%}" for rate in row)) for name, row in rows.items()]
    print_table(None, ("A year", "Low", "Expected", "High"), shown)
    console.print(
        f"Assumptions valid from {assumed.valid_from}, {assumed.status}. {assumed.source}"
    )
