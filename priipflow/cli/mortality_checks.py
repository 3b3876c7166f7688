"""`priipflow mortality check-table` and `check-mix`."""

from datetime import date
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from data.files.folders import located
from data.mortality.basis import OLDEST_AGE
from data.mortality.portfolio import read_sex_mix
from data.mortality.requests import MixCheckRequest, TableCheckRequest, from_options, typed_rate
from engine.life.adequacy import LifeRisk
from priipflow.cli.common import (
    HERE,
    JsonOption,
    OutputOption,
    WorkspaceOption,
    console,
    output_folder,
    print_json,
)
from priipflow.cli.mortality_options import PLAIN, BasisOptions, FileArgument, ReportOption
from tasks.studies import mortality_checks as checks
from tasks.studies.mortality import describe, open_file, open_rates
from templates import mortality as pages


def check_table(
    file: FileArgument,
    observed: Path,
    /,
    *,
    risk: LifeRisk,
    year: int | None = None,
    observed_selection: Literal["avoe_individual", "avoe_group"] | None = None,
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
    ages = {"first_age": first_age, "last_age": last_age}
    request = from_options(TableCheckRequest, risk=risk, year=year, since=since, **ages)
    rates = open_rates(file, options.basis(file), workspace)
    newer = open_file(observed, workspace)
    older = open_file(earlier, workspace) if earlier else None
    comparisons = checks.compare_rates(rates, newer, older, observed_selection, request)
    year = checks.year_of(newer, request)
    basis = [*describe(rates, list(comparisons)), f"risk: {risk}"]
    basis += [f"selection of the observed rates: {observed_selection or 'none'}"]
    basis += [f"improvement from {since} ({(older or newer).path.name})"] if since else []
    subtitle = f"{rates.name} against {newer.path.name}, in {year}"
    report = report or output_folder(workspace, output) / "mortality" / "check-table.html"
    checks.write_report(report, pages.table_check_page(subtitle, basis, comparisons))
    if json:
        by_sex = {sex: checks.rate_summary(one) for sex, one in comparisons.items()}
        print_json({"year": year, "basis": basis, "report": report, **by_sex})
        return
    for sex, comparison in comparisons.items():
        console.print(f"{pages.NAMES[sex]}: {pages.rate_verdict(comparison)}")
    console.print(f"Wrote {report}")


def check_mix(
    file: FileArgument,
    portfolio: Path,
    /,
    *,
    risk: LifeRisk,
    rate: Annotated[str, Parameter(allow_leading_hyphen=True)],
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
    benefit = {"risk": risk, "pension_age": pension_age, "term": term}
    year = date.today().year if year is None else year
    request = from_options(MixCheckRequest, year=year, rate=typed_rate(rate), **benefit)
    rates = open_rates(file, options.basis(file), workspace)
    mix = read_sex_mix(located(portfolio, workspace), weight, product)
    comparison = checks.compare_mix(rates, mix, request)
    tariff_share = None if rates.basis.unisex == "published" else rates.basis.male_share
    basis = [*describe(rates, ["male", "female"]), *checks.describe_benefit(rates, request)]
    basis.append(f"policies weighed by {weight or 'count'}")
    basis += [f"men by count: {100 * mix.male_share_by_count:.1f} %"] if weight else []
    subtitle = f"{rates.name} and {portfolio.name}" + (f", {product}" if product else "")
    report = report or output_folder(workspace, output) / "mortality" / "check-mix.html"
    checks.write_report(report, pages.mix_check_page(subtitle, basis, comparison, tariff_share))
    if json:
        shares = {"tariff_male_share": tariff_share, "male_share_by_count": mix.male_share_by_count}
        print_json({**shares, "basis": basis, "report": report, **checks.mix_summary(comparison)})
        return
    assumed = "as published" if tariff_share is None else f"{100 * tariff_share:.1f} %"
    console.print(f"Men: {100 * comparison.male_share:.1f} % in the portfolio; tariff {assumed}.")
    console.print(f"{pages.mix_verdict(comparison)}\nWrote {report}")
