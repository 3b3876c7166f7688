"""`priipflow fund`: one fund's figures from its price history."""

import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from priipflow.cli.common import (
    HERE,
    JsonOption,
    WorkspaceOption,
    console,
    print_findings,
    print_json,
    print_table,
)

if TYPE_CHECKING:
    from tasks.studies.fund import FundResult


def fund(
    file: Path,
    *,
    rhp: float,
    date: datetime.date | None = None,
    days_per_year: float | None = None,
    benchmark: Path | None = None,
    costs: float = 0.0,
    isin: str = "",
    category: Literal[1, 2, 3] = 2,
    risk_free_rate: float | None = None,
    seed: int = 1,
    as_json: JsonOption = False,
    workspace: Annotated[WorkspaceOption, Parameter(show=False)] = HERE,
) -> None:
    """One fund's risk class and scenarios, on a single investment of 10,000.

    Args:
        file: The prices: a table of date and price, a Yahoo-style export, or a CEPT.
        rhp: The recommended holding period, in whole years.
        date: Use prices up to this day. Default: all.
        days_per_year: Trading days of daily prices. Default: the observed number.
        benchmark: Prices that extend the history backwards.
        costs: The fund's yearly costs as a fraction, to take off the benchmark.
        isin: The fund, in a CEPT that holds several.
        category: 3 for the bootstrap; 1 where losses can exceed the investment.
        risk_free_rate: For Category 3, as a fraction.
        seed: For the bootstrap.
    """
    from tasks.studies.fund import FundRequest, compute_fund

    request = FundRequest(
        file=file,
        rhp=rhp,
        until=date,
        days_per_year=days_per_year,
        benchmark=benchmark,
        costs=costs,
        isin=isin,
        category=category,
        risk_free_rate=risk_free_rate,
        seed=seed,
    )
    result = compute_fund(request)
    if as_json:
        print_json(_as_json(result))
    else:
        _print(result)


def _as_json(result: "FundResult") -> dict[str, Any]:
    figures, report = result.figures, {"date": result.last_day, "rhp": result.rhp}
    report |= {name: getattr(figures, name) for name in ("category", "method", "vev", "mrm")}
    if result.statistics:
        for name, value in result.statistics._asdict().items():
            report |= value._asdict() if name == "moments" else {name: value}
    rows = [row._asdict().items() for row in figures.scenarios]
    report["scenarios"] = [{key: value for key, value in row if value is not None} for row in rows]
    report["findings"] = [finding._asdict() for finding in figures.findings]
    return report


def _print(result: "FundResult") -> None:
    figures, made_up = result.figures, " (made-up prices)" if result.is_made_up else ""
    console.print(f"{result.name}{made_up}, up to {result.last_day}")
    vev = "" if figures.vev is None else f", VEV {figures.vev:.2%}"
    console.print(f"Category {figures.category}{vev}, market risk class {figures.mrm}")
    if sample := result.statistics:
        returns = f"{sample.returns:,} {sample.frequency} returns"
        console.print(f"From {returns}, {sample.periods_per_year:.4g} a year")
    rows = [
        (
            row.scenario,
            row.year,
            f"{row.value:,.2f}",
            f"{row.annual_return:z.2%}",
            f"{row.window_start} to {row.window_end}" if row.window_start else "",
        )
        for row in figures.scenarios
    ]
    if rows:
        header = ("Scenario", "Year", "Value", "Return a year", "Window")
        print_table(f"10,000 invested once, by {figures.method}", header, rows)
    print_findings(figures.findings)
