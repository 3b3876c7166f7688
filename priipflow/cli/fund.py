"""`priipflow fund`: one fund's figures from its price history."""

import datetime
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from engine.problems import InputError, Problems
from priipflow.cli.common import HERE, JsonOption, WorkspaceOption, console, print_json, print_table

if TYPE_CHECKING:
    from data.prices.rows import PriceHistory
    from engine.priips.figures import Figures
    from engine.priips.observation import Observation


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
    from engine.market.prices import extended
    from engine.methods.single_fund import fund_figures
    from engine.priips.observation import observed
    from engine.priips.revision import price_age_findings

    _check_options(rhp, days_per_year, costs, category, risk_free_rate, seed)
    own = _history(file, isin, date)
    series = own.series
    findings = [*own.findings, *(price_age_findings(series, date) if date else [])]
    if benchmark:
        earlier = _history(benchmark, "", date)
        series, findings = extended(series, earlier.series, costs), [*findings, *earlier.findings]
    figures = fund_figures(series, int(rhp), days_per_year, category, risk_free_rate or 0.0, seed)
    figures.findings += findings
    report = _report(figures, observed(series, days_per_year), int(rhp))
    if as_json:
        print_json(report)
    else:
        _print(report, own)


def _check_options(
    rhp: float, days: float | None, costs: float, category: int, rate: float | None, seed: int
) -> None:
    from data.files.limits import MAX_TERM
    from data.prices.settings import FEWEST_DAYS, MOST_DAYS

    problems = Problems()
    if not (1 <= rhp <= MAX_TERM and float(rhp).is_integer()):
        problems.add("", "--rhp", f"{rhp:g} is not a whole number of years from 1 to {MAX_TERM}")
    if days is not None and not FEWEST_DAYS <= days <= MOST_DAYS:
        cause = f"{days:g} is outside {FEWEST_DAYS} to {MOST_DAYS}; it is for daily prices only"
        problems.add("", "--days-per-year", cause)
    for name, value, lowest in (("--costs", costs, 0), ("--risk-free-rate", rate or 0, -0.1)):
        if not lowest <= value <= 0.2:
            problems.add("", name, f"{value:g} is outside {lowest} to 0.2; for 2 % write 0.02")
    if (category == 3) != (rate is not None):
        problems.add("", "--risk-free-rate", "it goes with --category 3; give both or neither")
    if seed < 0:
        problems.add("", "--seed", "it cannot be negative")
    problems.raise_any()


def _history(file: Path, isin: str, until: datetime.date | None) -> "PriceHistory":
    from data.prices.folder import usable
    from data.prices.reader import read_prices

    found = read_prices(file)
    wanted = [one for one in found if not isin or one.identifier == isin.upper()]
    if len(wanted) != 1:
        held = ", ".join(one.identifier for one in found[:10]) or "no ISIN"
        raise InputError.at(file, "", f"--isin must name one fund of this file, which holds {held}")
    history = usable(wanted[0], until)
    if not len(history.series):
        raise InputError.at(
            file, "", f"its first price is of {wanted[0].series.days[0]}, after {until}"
        )
    return replace(history, findings=(*history.findings, *history.currency_findings()))


def _report(figures: "Figures", observation: "Observation", rhp: int) -> dict[str, Any]:
    report: dict[str, Any] = {
        "date": str(observation.series.days[-1]),
        "rhp": rhp,
        "category": figures.category,
        "method": figures.method,
        "vev": figures.vev,
        "mrm": figures.mrm,
    }
    if figures.vev is not None:
        sample = observation.recent
        report |= {
            "mrm_of_the_day": observation.class_of(figures.vev),
            "frequency": sample.frequency.name,
            "returns": len(sample.returns),
            "periods_per_year": sample.periods_per_year,
            **sample.moments._asdict(),
            "stress_volatility": observation.stress_volatility(rhp),
        }
    rows = [row._asdict().items() for row in figures.scenarios]
    report["scenarios"] = [{key: value for key, value in row if value is not None} for row in rows]
    report["findings"] = [finding._asdict() for finding in figures.findings]
    return report


def _print(report: dict[str, Any], history: "PriceHistory") -> None:
    made_up = " (made-up prices)" * history.is_made_up
    console.print(f"{history.series.name}{made_up}, up to {report['date']}")
    vev = "" if report["vev"] is None else f", VEV {report['vev']:.2%}"
    console.print(f"Category {report['category']}{vev}, market risk class {report['mrm']}")
    if "returns" in report:
        console.print(
            f"From {report['returns']:,} {report['frequency']} returns, "
            f"{report['periods_per_year']:.4g} a year"
        )
    rows = [
        (
            row["scenario"],
            row["year"],
            f"{row['value']:,.2f}",
            f"{row['annual_return']:z.2%}",
            f"{row['window_start']} to {row['window_end']}" if "window_start" in row else "",
        )
        for row in report["scenarios"]
    ]
    if rows:
        header = ("Scenario", "Year", "Value", "Return a year", "Window")
        print_table(f"10,000 invested once, by {report['method']}", header, rows)
    for finding in report["findings"]:
        console.print(f"{finding['severity']}: {finding['message']}")
