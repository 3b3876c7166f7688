"""`priipflow mortality`: annuities, tables, graduation and forecasts."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cyclopts import App

from data.mortality.basis import OLDEST_AGE, TableOrder
from data.mortality.writer import table_rows
from engine.life.lee_carter import LeeCarter
from engine.life.table import RateTable, Sex
from priipflow.cli.common import (
    HERE,
    Flag,
    JsonOption,
    WorkspaceOption,
    console,
    print_json,
    print_table,
)
from priipflow.cli.mortality_checks import check_mix, check_table
from priipflow.cli.mortality_options import (
    PLAIN,
    BasisOptions,
    FileArgument,
    ForceOption,
    RateOption,
    ReportOption,
    ToOption,
    typed_rate,
)
from tasks.studies import mortality as operations
from templates.mortality import NAMES, fit_verdict

mortality = App(name="mortality", help="Tables, annuities, graduation and adequacy checks.")
mortality.command(check_table)
mortality.command(check_mix)


@mortality.command
def annuity(
    file: FileArgument,
    /,
    *,
    age: int,
    rate: RateOption,
    born: int | None = None,
    per_year: int = 1,
    options: BasisOptions = PLAIN,
    json: JsonOption = False,
    workspace: WorkspaceOption = HERE,
) -> None:
    """The value of a life annuity of 1 a year, paid in advance.

    Args:
        age: The age at the first payment.
        rate: The interest rate, such as 0.02 or 2%.
        born: The year of birth. A table with a trend needs it.
        per_year: Payments in a year.
    """
    request = operations.AnnuityRequest(
        workspace=workspace,
        file=file,
        basis=options.basis(),
        age=age,
        born=born,
        rate=typed_rate("rate", rate),
        per_year=per_year,
    )
    value, unisex, by_sex, notes = operations.value_annuity(request)
    if json:
        asked = {"age": age, "born": born, "rate": request.rate, "per_year": per_year}
        sexes = {sex: one._asdict() for sex, one in by_sex.items()}
        print_json({"value": value, **asked, "unisex": unisex, "by_sex": sexes, "basis": notes})
        return
    console.print(f"Value: {value:.4f}")
    header = ["", "Share", "Annuity", "Whole-life assurance", "Life expectancy"]
    print_table(None, header, ([sex, *(f"{x:.4f}" for x in one)] for sex, one in by_sex.items()))
    console.print("\n".join(notes))


@mortality.command
def table(
    file: FileArgument,
    /,
    *,
    year: int | None = None,
    born: int | None = None,
    age: int | None = None,
    options: BasisOptions = PLAIN,
    to: ToOption = None,
    force: ForceOption = False,
    json: JsonOption = False,
    workspace: WorkspaceOption = HERE,
) -> None:
    """A period or a generation table, with selection, loading and the unisex mix.

    Args:
        year: The calendar year of a period table.
        born: The year of birth of a generation table.
        age: The first age, from which selection factors by year count.
    """
    request = operations.TableRequest(
        workspace=workspace,
        file=file,
        basis=options.basis(),
        year=year,
        born=born,
        age=age,
        to=to,
        force=force,
    )
    tables, notes = operations.derive_table(request)
    if json:
        print_json({"basis": notes, "rows": table_rows(tables)})
        return
    _show(tables, to)
    console.print("\n".join(notes))


@mortality.command
def graduate(
    file: FileArgument,
    /,
    *,
    year: int | None = None,
    smoothness: float = 0.1,
    differences: int = 2,
    order: TableOrder | None = None,
    variant: str | None = None,
    to: ToOption = None,
    force: ForceOption = False,
    report: ReportOption = None,
    json: JsonOption = False,
    workspace: WorkspaceOption = HERE,
) -> None:
    """Smooth raw rates by Whittaker-Henderson.

    Args:
        year: Which year of observations. Default: the last.
        smoothness: The weight of smoothness against that of fit, which is 1.
        differences: The order of the differences that measure smoothness.
        order: Which columns of a table with several.
        variant: Which columns of a table with several.
    """
    request = operations.GraduationRequest(
        workspace=workspace,
        file=file,
        year=year,
        smoothness=smoothness,
        differences=differences,
        order=order,
        variant=variant,
        to=to,
        force=force,
        report=report,
    )
    tables = operations.graduate_table(request)
    if json:
        print_json({"rows": table_rows(tables)})
    else:
        _show(tables, to)


@mortality.command
def lee_carter(
    file: FileArgument,
    /,
    *,
    first_year: int | None = None,
    last_year: int | None = None,
    first_age: int = 0,
    last_age: int = OLDEST_AGE,
    weighted: Flag = False,
    to: ToOption = None,
    force: ForceOption = False,
    report: ReportOption = None,
    json: JsonOption = False,
    workspace: WorkspaceOption = HERE,
) -> None:
    """Fit Lee-Carter to observed rates, and write its forecast as a table with a trend.

    Args:
        first_year: The first year to fit. Default: the file's.
        last_year: The last year to fit, and the table's base year.
        first_age: The lowest age to fit.
        last_age: The highest age to fit.
        weighted: Let ages with noisy rates count less.
    """
    request = operations.ForecastRequest(
        workspace=workspace,
        file=file,
        first_year=first_year,
        last_year=last_year,
        first_age=first_age,
        last_age=last_age,
        weighted=weighted,
        to=to,
        force=force,
        report=report,
    )
    fits = operations.forecast_mortality(request)
    if json:
        print_json({sex: _fit_as_json(fit) for sex, fit in fits.items()})
        return
    for sex, fit in fits.items():
        console.print(f"{NAMES[sex]}: {fit_verdict(fit)}")
    if to:
        console.print(f"Wrote {to}")


def _fit_as_json(fit: LeeCarter) -> dict[str, Any]:
    numbers = ("drift", "volatility", "explained", "cells_left_out")
    arrays = ("rising_ages", "ages", "years", "alpha", "beta", "kappa")
    summary = {name: getattr(fit, name) for name in numbers}
    return summary | {name: getattr(fit, name).tolist() for name in arrays}


def _show(tables: Mapping[Sex, RateTable], written: Path | None) -> None:
    if written:
        console.print(f"Wrote {written}")
        return
    rows = table_rows(tables)
    cells = (
        [age, *(None if rate is None else f"{rate:.6f}" for rate in rates)]
        for age, *rates in (row.values() for row in rows)
    )
    print_table(None, list(rows[0]), cells, labels=0)
