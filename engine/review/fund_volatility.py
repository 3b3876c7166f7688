"""A Category 4 fund's volatility, as its own prices show it."""

from collections.abc import Iterator

from engine.findings import Finding
from engine.market.fund_rules import annualised
from engine.market.prices import PriceSeries
from engine.priips.sample import RISK_YEARS, longest_sample, samples

# Our own bound: one volatility is far from another above this multiple of it, plus the margin.
FAR_MULTIPLE, FAR_MARGIN = 1.25, 0.01


def price_volatility(series: PriceSeries, days_per_year: float | None) -> float | None:
    """Return the yearly volatility of the last five years' prices, as an EPT would state it.

    It is None where the history is shorter than the law asks for a risk class.
    """
    if not (found := samples(series, days_per_year)):
        return None
    sample = longest_sample(found, RISK_YEARS)
    return annualised(sample.moments.volatility, sample.periods_per_year)


def volatility_findings(
    fund: str, stated: float, source: str, observed: float, file: str
) -> Iterator[Finding]:
    low, high = sorted((stated, observed))
    if high > FAR_MULTIPLE * low + FAR_MARGIN:
        effect = "its risk class" if stated < observed else "its expected return"
        message = (
            f"Fund {fund} is simulated with the volatility of {stated:.1%} that {source} states, "
            f"but its prices in {file} show {observed:.1%}. So {effect} may look too good."
        )
        yield Finding("warning", "fund_volatility_differs", message)


def taken_from_prices(fund: str, observed: float, file: str) -> Finding:
    message = (
        f"Fund {fund} states no volatility, so it has the {observed:.1%} of its prices in {file}."
    )
    return Finding("info", "fund_volatility_from_prices", message)
