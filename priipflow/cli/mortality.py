"""`priipflow mortality`: annuities, tables, graduation and forecasts."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

from cyclopts import App, Parameter

from data.mortality import requests
from data.mortality.basis import OLDEST_AGE, MortalityBasis, TableOrder
from data.mortality.contents import ObservationFile
from data.mortality.requests import from_options, typed_rate
from data.mortality.writer import table_rows, write_table
from engine.life.table import SEXES, RateTable, Sex
from priipflow.cli.common import HERE, JsonOption, WorkspaceOption, console, print_json, print_table
from priipflow.cli.mortality_checks import check_mix, check_table
from priipflow.cli.mortality_options import (
    PLAIN,
    BasisOptions,
    FileArgument,
    ForceOption,
    ReportOption,
    ToOption,
)
from tasks.studies import mortality as calculations
from tasks.studies.mortality_checks import check_report_name, write_report
from templates import mortality as pages

mortality = App(name="mortality", help="Tables, annuities, graduation and adequacy checks.")
mortality.command(check_table)
mortality.command(check_mix)


@mortality.command
def annuity(
    file: FileArgument,
    /,
    *,
    age: int,
    rate: Annotated[str, Parameter(allow_leading_hyphen=True)],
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
    request = from_options(
        requests.AnnuityRequest, age=age, born=born, rate=typed_rate(rate), per_year=per_year
    )
    rates = calculations.open_rates(file, options.basis(file), workspace)
    result = calculations.annuity_values(rates, request)
    if json:
        print_json(result)
        return
    console.print(f"Value: {result['value']:.4f}")
    header = ["", "Share", "Annuity", "Whole-life assurance", "Life expectancy"]
    rows = ([sex, *(f"{x:.4f}" for x in one.values())] for sex, one in result["by_sex"].items())
    print_table(None, header, rows)
    console.print("\n".join(result["basis"]))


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
    request = from_options(requests.TableRequest, year=year, born=born, age=age)
    rates = calculations.open_rates(
        file, calculations.in_year(options.basis(file), year), workspace
    )
    tables = calculations.derived_tables(rates, request)
    basis = calculations.describe(rates, [sex for sex in tables if sex in SEXES] or None)
    if "unisex" in tables and len(rates.shares()) > 1:
        basis.append(f"unisex: rates mixed with {100 * rates.basis.male_share:g} % men")
    if to:
        write_table(to, tables, force)
    if json:
        print_json({"basis": basis, "rows": table_rows(tables)})
        return
    _show(tables, to)
    console.print("\n".join(basis))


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
    request = from_options(
        requests.GraduationRequest, year=year, smoothness=smoothness, differences=differences
    )
    check_report_name(report)
    source = calculations.open_file(file, workspace)
    basis = MortalityBasis(table=source.path.stem, order=order, variant=variant)
    pairs = calculations.graduations(source, basis, request)
    tables = {sex: smooth for sex, (_, smooth) in pairs.items()}
    if to:
        write_table(to, tables, force)
    if report:
        year = year or (source.last_year if isinstance(source, ObservationFile) else None)
        subtitle = f"{source.path.name}, smoothness {smoothness:g}, differences {differences}"
        write_report(report, pages.graduation_page(subtitle + (f", {year}" if year else ""), pairs))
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
    weighted: Annotated[bool, Parameter(negative="")] = False,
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
    span = {"first_year": first_year, "last_year": last_year}
    request = from_options(
        requests.FitRequest, **span, first_age=first_age, last_age=last_age, weighted=weighted
    )
    check_report_name(report)
    source = calculations.open_file(file, workspace)
    fits = calculations.lee_carter_fits(source, request)
    if to:
        write_table(to, {sex: fit.table() for sex, fit in fits.items()}, force)
    if report:
        write_report(report, pages.lee_carter_page(source.path.name, fits))
    if json:
        print_json({sex: calculations.fit_summary(fit) for sex, fit in fits.items()})
        return
    for sex, fit in fits.items():
        console.print(f"{pages.NAMES[sex]}: {pages.fit_verdict(fit)}")
    if to:
        console.print(f"Wrote {to}")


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
