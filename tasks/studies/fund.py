"""Computes one fund's risk class and scenarios from its price history."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

from data.files.limits import MAX_TERM
from data.prices.folder import usable
from data.prices.reader import read_prices
from data.prices.rows import PriceHistory
from data.prices.settings import FEWEST_DAYS, MOST_DAYS
from engine.market.prices import extended
from engine.methods.single_fund import fund_figures
from engine.priips.figures import Figures
from engine.priips.observation import observed
from engine.priips.revision import price_age_findings
from engine.priips.sample import Moments
from engine.problems import InputError, Problems, refused


@dataclass(frozen=True, kw_only=True)
class FundRequest:
    """`rhp` is the recommended holding period in years. `costs` are taken off the benchmark."""

    file: Path
    rhp: float
    until: date | None = None
    days_per_year: float | None = None
    benchmark: Path | None = None
    costs: float = 0.0
    isin: str = ""
    category: int = 2
    risk_free_rate: float | None = None
    seed: int = 1


class ReturnStatistics(NamedTuple):
    """Describes the returns that the VEV and the stress scenario come from."""

    mrm_of_the_day: int
    frequency: str
    returns: int
    periods_per_year: float
    moments: Moments
    stress_volatility: float


class FundResult(NamedTuple):
    """A fund without a VEV, as in Category 1, has no `statistics`."""

    name: str
    is_made_up: bool
    last_day: date
    rhp: int
    figures: Figures
    statistics: ReturnStatistics | None


def compute_fund(request: FundRequest) -> FundResult:
    """Return a fund's own figures, on a single investment of 10,000."""
    _check(request)
    until, rhp, days = request.until, int(request.rhp), request.days_per_year
    own = _history(request.file, request.isin, until)
    series = own.series
    findings = [*own.findings, *(price_age_findings(series, until) if until else [])]
    if request.benchmark:
        earlier = _history(request.benchmark, "", until)
        series = extended(series, earlier.series, request.costs)
        findings += earlier.findings
    rate = request.risk_free_rate or 0.0
    figures = fund_figures(series, rhp, days, request.category, rate, request.seed)
    figures.findings += findings
    statistics = None
    if figures.vev is not None:
        observation = observed(series, days)
        sample = observation.recent
        statistics = ReturnStatistics(
            observation.class_of(figures.vev),
            sample.frequency.name,
            len(sample.returns),
            sample.periods_per_year,
            sample.moments,
            observation.stress_volatility(rhp),
        )
    last_day = series.days[-1].item()
    return FundResult(own.series.name, own.is_made_up, last_day, rhp, figures, statistics)


def _check(request: FundRequest) -> None:
    problems, rhp, days = Problems(), request.rhp, request.days_per_year
    if rhp not in range(1, MAX_TERM + 1):
        problems.refuse("rhp", f"{rhp:g} is not a whole number of years from 1 to {MAX_TERM}")
    if days is not None and not FEWEST_DAYS <= days <= MOST_DAYS:
        cause = f"{days:g} is outside {FEWEST_DAYS} to {MOST_DAYS}; it is for daily prices only"
        problems.refuse("days_per_year", cause)
    for name, lowest in (("costs", 0), ("risk_free_rate", -0.1)):
        if not lowest <= (value := getattr(request, name) or 0) <= 0.2:
            problems.refuse(name, f"{value:g} is outside {lowest} to 0.2; for 2 % write 0.02")
    if request.costs and not request.benchmark:
        cause = (
            "it is taken off a benchmark, and there is none; a fund's own prices are after costs"
        )
        problems.refuse("costs", cause)
    if request.category not in (1, 2, 3):
        problems.refuse("category", f"{request.category} is not 1, 2 or 3")
    if (request.category == 3) != (request.risk_free_rate is not None):
        problems.refuse("risk_free_rate", "it goes with category 3; give both or neither")
    if request.seed < 0:
        problems.refuse("seed", "it cannot be negative")
    problems.raise_any()


def _history(file: Path, isin: str, until: date | None) -> PriceHistory:
    found = read_prices(file)
    wanted = [one for one in found if not isin or one.identifier == isin.upper()]
    if len(wanted) != 1:
        held = ", ".join(one.identifier for one in found[:10]) or "no ISIN"
        raise refused("isin", f"it must name one fund of {file}, which holds {held}")
    history = usable(wanted[0], until)
    if not len(history.series):
        cause = f"its first price is of {wanted[0].series.days[0]}, after {until}"
        raise InputError.at(file, "", cause)
    return replace(history, findings=(*history.findings, *history.currency_findings()))
