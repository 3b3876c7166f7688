"""`priipflow mortality check-table` and `check-mix`."""

from math import isnan
from pathlib import Path
from typing import Any

from data.mortality.basis import OLDEST_AGE
from engine.life.adequacy import LifeRisk, MixComparison, RateComparison
from priipflow.cli.common import (
    HERE,
    JsonOption,
    OutputOption,
    WorkspaceOption,
    console,
    print_json,
)
from priipflow.cli.mortality_options import (
    PLAIN,
    BasisOptions,
    FileArgument,
    RateOption,
    ReportOption,
    typed_rate,
)
from tasks.studies import mortality_checks as operations
from templates.mortality import NAMES, mix_verdict, rate_verdict


def check_table(
    file: FileArgument,
    observed: Path,
    /,
    *,
    risk: LifeRisk,
    year: int | None = None,
    observed_selection: operations.ObservedSelection | None = None,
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
    request = operations.TableCheckRequest(
        workspace=workspace,
        output=output,
        file=file,
        basis=options.basis(),
        observed=observed,
        risk=risk,
        year=year,
        observed_selection=observed_selection,
        since=since,
        earlier=earlier,
        first_age=first_age,
        last_age=last_age,
        report=report,
    )
    year, comparisons, notes, report = operations.check_table(request)
    if json:
        by_sex = {sex: _rates_as_json(one) for sex, one in comparisons.items()}
        print_json({"year": year, "basis": notes, "report": report, **by_sex})
        return
    for sex, comparison in comparisons.items():
        console.print(f"{NAMES[sex]}: {rate_verdict(comparison)}")
    console.print(f"Wrote {report}")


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
    request = operations.MixCheckRequest(
        workspace=workspace,
        output=output,
        file=file,
        basis=options.basis(),
        portfolio=portfolio,
        risk=risk,
        rate=typed_rate("rate", rate),
        year=year,
        weight=weight,
        product=product,
        pension_age=pension_age,
        term=term,
        report=report,
    )
    comparison, tariff_share, by_count, notes, report = operations.check_mix(request)
    if json:
        shares = {"tariff_male_share": tariff_share, "male_share_by_count": by_count}
        print_json({**shares, "basis": notes, "report": report, **_mix_as_json(comparison)})
        return
    assumed = "as published" if tariff_share is None else f"{100 * tariff_share:.1f} %"
    console.print(f"Men: {100 * comparison.male_share:.1f} % in the portfolio; tariff {assumed}.")
    console.print(f"{mix_verdict(comparison)}\nWrote {report}")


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
