"""One fund's own figures: a single investment, with no contract around it."""

from engine.contracts.contract import Contract, Premiums
from engine.contracts.kinds import UNIT_LINKED
from engine.findings import Finding
from engine.market.prices import PriceSeries
from engine.methods.bootstrap import BOOTSTRAP
from engine.methods.computing import figures_of
from engine.methods.priced import PricedCase
from engine.methods.published import PUBLISHED_AMOUNT
from engine.methods.windows import by_history
from engine.priips.choices import PriceChoices
from engine.priips.figures import Figures
from engine.priips.observation import MRM_UNLIMITED_LOSS, MRM_WITHOUT_HISTORY, observed, too_short


def fund_figures(
    series: PriceSeries,
    term: int,
    days_per_year: float | None = None,
    category: int = 2,
    risk_free_rate: float = 0.0,
    seed: int = 1,
) -> Figures:
    """Return the figures of a single investment in one fund.

    `category` 1 stands for a fund that can lose more than was invested (Annex II, 4).
    """
    if category == 1:
        return Figures("none", category=1, mrm=MRM_UNLIMITED_LOSS)
    if not observed(series, days_per_year).is_sufficient:
        message = (
            f"{too_short(series.name)}. That is Category 1, in market risk class "
            f"{MRM_WITHOUT_HISTORY}, and gives no scenarios; name a benchmark that extends the "
            "history."
        )
        finding = Finding("warning", "category_1", message)
        return Figures("none", category=1, mrm=MRM_WITHOUT_HISTORY, findings=[finding])
    rate = risk_free_rate if category == 3 else None
    case = PricedCase(
        method=BOOTSTRAP if category == 3 else by_history(series, days_per_year, term),
        contract=Contract(UNIT_LINKED, term, Premiums(PUBLISHED_AMOUNT)),
        series=series,
        prices=PriceChoices(days_per_year, seed=seed, risk_free_rate=rate),
    )
    figures = figures_of(case)
    figures.scenarios = [row for row in figures.scenarios if row.scenario != "death"]
    return figures
