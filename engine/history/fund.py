"""One fund's own figures: a single investment, with no contract around it."""

from engine.contracts.contract import Contract, Premiums
from engine.findings import Finding
from engine.history.calculator import PUBLISHED_AMOUNT, historical_figures
from engine.history.case import HistoricalCase, HistoricalOption
from engine.market.prices import PriceSeries
from engine.priips.figures import Figures
from engine.priips.observation import MRM_UNLIMITED_LOSS, MRM_WITHOUT_HISTORY, observed, too_short


def holding(term: int) -> Contract:
    return Contract("unit_linked", term, Premiums(PUBLISHED_AMOUNT))


def fund_figures(
    series: PriceSeries,
    term: int,
    days_per_year: float | None = None,
    category: int = 2,
    risk_free_rate: float = 0.0,
    seed: int = 1,
) -> Figures:
    """`category` 1 stands for a fund that can lose more than was invested (Annex II, 4)."""
    if category == 1:
        return Figures("none", category=1, mrm=MRM_UNLIMITED_LOSS)
    if not observed(series, days_per_year).is_sufficient:
        finding = Finding("warning", "category_1", f"{too_short(series.name)}.")
        return Figures("none", category=1, mrm=MRM_WITHOUT_HISTORY, findings=[finding])
    case = HistoricalCase(
        holding(term),
        HistoricalOption(series),
        days_per_year=days_per_year,
        seed=seed,
        risk_free_rate=risk_free_rate if category == 3 else None,
    )
    figures = historical_figures(case)
    figures.scenarios = [row for row in figures.scenarios if row.scenario != "death"]
    return figures
