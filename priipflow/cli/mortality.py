"""`priipflow mortality`: annuities, tables, graduation, forecasts and adequacy checks."""

from collections.abc import Mapping
from math import isnan
from pathlib import Path
from typing import Any

from cyclopts import App

from data.mortality.basis import OLDEST_AGE, TableOrder
from data.mortality.writer import table_rows
from engine.life.adequacy import LifeRisk, MixComparison, RateComparison
from engine.life.lee_carter import LeeCarter
from engine.life.table import RateTable, Sex
from priipflow.cli.common import (
    HERE,
    Flag,
    JsonOption,
    OutputOption,
    WorkspaceOption,
    console,
    print_json,
    print_table,
)
from priipflow.cli.mortality_options import (
    PLAIN,
    BasisOptions,
    FileArgument,
    ForceOption,
    RateOption,
    ReportOption,
    ToOption,
    request_fields,
)
from tasks.studies import mortality as operations
from tasks.studies import mortality_checks as checks
from templates.mortality import NAMES, fit_verdict, mix_verdict, rate_verdict

mortality = App(name="mortality", help="Tables, annuities, graduation and adequacy checks.")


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
    request = operations.AnnuityRequest(**request_fields(locals()))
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
    request = operations.TableRequest(**request_fields(locals()))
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
    request = operations.GraduationRequest(**request_fields(locals()))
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
    request = operations.ForecastRequest(**request_fields(locals()))
    fits = operations.forecast_mortality(request)
    if json:
        print_json({sex: _fit_as_json(fit) for sex, fit in fits.items()})
        return
    for sex, fit in fits.items():
        console.print(f"{NAMES[sex]}: {fit_verdict(fit)}")
    if to:
        console.print(f"Wrote {to}")


@mortality.command
def check_table(
    file: FileArgument,
    observed: Path,
    /,
    *,
    risk: LifeRisk,
    year: int | None = None,
    observed_selection: checks.ObservedSelection | None = None,
    since: int | None = None,
    earlier: Path | None = None,
    first_age: int = 0,
    last_age: int = OLDEST_AGE,
    options: BasisOptions = PLAIN,
    report: ReportOption = None,
    json: JsonOption = False,
    workspace: WorkspaceOption = HERE,
    output: OutputOption = None,
) -> None:
    """Hold a table against newer observations.

    Args:
        observed: A newer period table, or observations by year.
        risk: What the table must be safe for: longevity (annuities) or death.
        year: The year that was observed. Default: the file's last, where it has years.
        observed_selection: Turns the observed rates of a population into those of annuitants.
        since: Also compare the yearly improvement since this year.
        earlier: The rates of that year, unless the observations have them.
        first_age: The lowest age to compare.
        last_age: The highest age to compare.
    """
    request = checks.TableCheckRequest(**request_fields(locals()))
    year, comparisons, notes, report = checks.check_table(request)
    if json:
        by_sex = {sex: _rates_as_json(one) for sex, one in comparisons.items()}
        print_json({"year": year, "basis": notes, "report": report, **by_sex})
        return
    for sex, comparison in comparisons.items():
        console.print(f"{NAMES[sex]}: {rate_verdict(comparison)}")
    console.print(f"Wrote {report}")


@mortality.command
def check_mix(
    file: FileArgument,
    portfolio: Path,
    /,
    *,
    risk: LifeRisk,
    rate: RateOption,
    year: int | None = None,
    weight: str | None = None,
    product: str | None = None,
    pension_age: int | None = None,
    term: int | None = None,
    options: BasisOptions = PLAIN,
    report: ReportOption = None,
    json: JsonOption = False,
    workspace: WorkspaceOption = HERE,
    output: OutputOption = None,
) -> None:
    """Hold a tariff's unisex mix (--male-share) against a portfolio's.

    Args:
        portfolio: A table of policies, with the columns sex and age, and perhaps count.
        risk: The benefit: a life annuity (longevity) or an assurance (death).
        rate: The interest rate, such as 0.02 or 2%.
        year: The year in which the ages hold. Default: this one.
        weight: A column by which to weigh each policy, such as its sum insured.
        product: Only the rows with this value in the column product.
        pension_age: The age at which the annuity starts. Default: at once.
        term: The years of an assurance. Default: the whole life.
    """
    request = checks.MixCheckRequest(**request_fields(locals()))
    comparison, tariff_share, by_count, notes, report = checks.check_mix(request)
    if json:
        shares = {"tariff_male_share": tariff_share, "male_share_by_count": by_count}
        print_json({**shares, "basis": notes, "report": report, **_mix_as_json(comparison)})
        return
    assumed = "as published" if tariff_share is None else f"{100 * tariff_share:.1f} %"
    console.print(f"Men: {100 * comparison.male_share:.1f} % in the portfolio; tariff {assumed}.")
    console.print(f"{mix_verdict(comparison)}\nWrote {report}")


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


def _rates_as_json(one: RateComparison) -> dict[str, Any]:
    names = ("table", "observed", "deviation", "table_trend", "observed_trend")
    return {
        "mean_deviation": one.mean_deviation,
        "unsafe_ages": one.unsafe_ages.tolist(),
        "rows": _rows(age=one.ages, **{name: getattr(one, name) for name in names}),
    }


def _mix_as_json(one: MixComparison) -> dict[str, Any]:
    names = ("male_share", "tariff_value", "portfolio_value", "margin", "adequate")
    values = {f"{who}_value": getattr(one, f"{who}_values") for who in ("male", "female", "tariff")}
    rows = _rows(age=one.ages, men=one.men, women=one.women, **values)
    return {name: getattr(one, name) for name in names} | {"rows": rows}


def _rows(**columns: Any) -> list[dict[str, float | None]]:
    """Turn arrays into rows. A column that is None is left out, and NaN becomes None."""
    lists = {name: array.tolist() for name, array in columns.items() if array is not None}
    return [
        {name: None if isnan(cell) else cell for name, cell in zip(lists, row, strict=True)}
        for row in zip(*lists.values(), strict=True)
    ]
