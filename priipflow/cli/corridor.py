"""`priipflow corridor`: the Swiss performance corridor of a mix of asset classes."""

from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Parameter

from engine.problems import Problems
from priipflow.cli.common import HERE, JsonOption, WorkspaceOption, console, print_json, print_table


def corridor(
    *,
    mix: str,
    term: float,
    premium: Literal["single", "regular"],
    calibration: Path | None = None,
    simulate: Annotated[bool, Parameter(negative="")] = False,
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
    from data.files.limits import MAX_TERM
    from data.funds.mix import parse_mix
    from data.workspace.swiss_calibration import SHIPPED_CALIBRATION, read_swiss_calibration
    from engine.market.corridor_rates import corridor_of, simulated_corridor

    problems = Problems()
    try:
        shares = parse_mix(mix)
    except ValueError as error:
        problems.add("", "--mix", str(error))
    if not (1 <= term <= MAX_TERM and float(term).is_integer()):
        problems.add("", "--term", f"{term:g} is not a whole number of years from 1 to {MAX_TERM}")
    if simulate and premium == "single":
        problems.add("", "--simulate", "a single premium's formula is exact; this is for regular")
    with problems.gathered():
        assumed = read_swiss_calibration(calibration or SHIPPED_CALIBRATION)
    problems.raise_any()

    fund, years = assumed.assumptions().of_mix(shares), int(term)
    rates = corridor_of(fund, years, assumed.early_years, premium == "single").effective()
    report: dict[str, Any] = rates._asdict() | {"volatility": fund.volatility}
    report["assumptions"] = assumed.model_dump(include={"valid_from", "status", "source"})
    rows = {"formula": tuple(rates)}
    if simulate:
        simulated = simulated_corridor(fund.expected_return, fund.volatility, years).effective()
        rows["simulation"] = tuple(simulated)
        rows["error"] = tuple(a - b for a, b in zip(rates, simulated, strict=True))
        for name in ("simulation", "error"):
            report[name] = dict(zip(rates._fields, rows[name], strict=True))
    if as_json:
        print_json(report)
        return
    console.print(
        f"80 % corridor, {premium} premium, {years} years, volatility {fund.volatility:.1%}"
    )
    shown = [(name, *(f"{rate:z.2%}" for rate in row)) for name, row in rows.items()]
    print_table(None, ("A year", "Low", "Expected", "High"), shown)
    console.print(
        f"Assumptions valid from {assumed.valid_from}, {assumed.status}. {assumed.source}"
    )
