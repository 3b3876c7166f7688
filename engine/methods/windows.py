"""Category 2 scenarios: the contract rolled through every historical window (Annex IV, 5 to 20)."""

import math
from collections.abc import Sequence
from dataclasses import fields, replace
from functools import lru_cache

import numpy as np

from engine.arrays import MONTH, Floats, Integers, tiled
from engine.contracts.schedule import Schedule
from engine.findings import Finding, ModelError
from engine.market.holdings import Holdings, terms_of
from engine.market.prices import PriceSeries, rebalanced
from engine.methods.bootstrap import BOOTSTRAP
from engine.methods.estimate import ESTIMATE, EstimatedCase, estimate_of
from engine.methods.method import KnownPath, Sources
from engine.methods.priced import PricedCase, PricedMethod
from engine.methods.published import PUBLISHED
from engine.priips.category2 import stress_factor
from engine.priips.choices import Percentiles
from engine.priips.figures import Figures
from engine.priips.observation import Observation, observation_years, observed, too_short
from engine.priips.outcomes import Outcome, Outcomes, accounts_on, stress_percentile


class WindowsMethod(PricedMethod):
    name = "windows"
    names_windows = True
    explanation = (
        "All contract logic is in live formulas. Values are: the fund's growth after its costs, "
        "which window has which rank, and each steady return j. The stress scenario and the risk "
        "class come from the statistics of all prices, and have no formula here."
    )

    def case(self, sources: Sources) -> PricedCase:
        """Return the case. With a guarantee it is Category 3, and goes to the bootstrap."""
        case = linear_case(sources)
        if not case.series or not case.contract.guaranteed_share:
            return case
        if sources.price_choices.risk_free_rate is None:
            raise ModelError(
                "A unit-linked product with a guarantee is Category 3, which needs "
                "risk_free_rate under [history] in priipflow.toml."
            )
        return replace(case, method=BOOTSTRAP, prices=sources.price_choices)

    def outcomes(
        self, case: PricedCase, schedule: Schedule, years: Sequence[int], findings: list[Finding]
    ) -> tuple[Outcomes, Floats]:
        percentiles = case.choices.percentiles
        return window_outcomes(schedule, years, case.observation, case.terms.rebate, percentiles)

    def projections(self, case: PricedCase, figures: Figures) -> list[KnownPath]:
        """Return each window's growth, from the dates that are stored with its figure."""
        monthly, factors = _monthly(case.observation, case.contract.term, case.terms.rebate)
        days, found = [str(day) for day in monthly.days], []
        for row in figures.scenarios:
            if row.window_start and row.window_end:
                growth = factors[days.index(row.window_start) : days.index(row.window_end)].tolist()
                note = f"The prices from {row.window_start} to {row.window_end}, with the rebate."
                if lacking := 12 * row.year - len(growth):
                    note += " After this shorter window the price stands still."
                found.append(KnownPath(row.scenario, (row.year,), note, growth + [1.0] * lacking))
        return found


WINDOWS = WindowsMethod()


def by_history(series: PriceSeries, days_per_year: float | None, term: int) -> PricedMethod:
    """Return Category 2's method: windows if the history is long enough (Annex IV, 15)."""
    return WINDOWS if observed(series, days_per_year).has_windows(term) else BOOTSTRAP


def linear_case(sources: Sources) -> PricedCase:
    """Return a case on the option's prices, or on a single fund's published figures.

    The published figures serve where the prices are too few. Without either, the case is Category
    1.
    """
    holdings, prices = sources.holdings(), replace(sources.price_choices, risk_free_rate=None)
    for _, fund in holdings:
        sources.findings += fund.price_findings()
    series, fund, published = _series(tuple(holdings)), holdings[0][1], None
    if series is not None and observed(series, prices.days_per_year).is_sufficient:
        method = by_history(series, prices.days_per_year, sources.contract.term)
    elif len(holdings) == 1 and fund.has_delivery:
        if series is not None:
            message = f"{series.name} is too short, so the published figures of {fund.id} are used."
            sources.findings.append(Finding("warning", "short_history", message))
        try:
            method, series, published = PUBLISHED, None, fund.published()
        except ModelError as error:
            raise ModelError(f"{_no_prices(fund.id)}, and its EPT row {error}.") from None
    else:
        method = ESTIMATE
    for _, fund in holdings:
        fund.must_state_costs()
    case = PricedCase(
        method=method,
        contract=sources.contract,
        choices=sources.choices,
        series=series,
        published=published,
        terms=terms_of(holdings),
        prices=prices,
    )
    return _estimated(case, sources) if method is ESTIMATE else case


def _estimated(case: PricedCase, sources: Sources) -> EstimatedCase:
    """Return the case as Category 1, and add a finding that says why.

    A fund without any prices is more often a slip than a new fund, so that finding is an error.
    """
    median, volatility = estimate_of(sources.holdings())
    lacking = [fund.id for _, fund in sources.holdings() if fund.prices() is None]
    cause = too_short(case.series.name) if case.series is not None else _no_prices(lacking[0])
    message = (
        f"{cause}. The option is Category 1, and its scenarios are an estimate: {median:.1%} a "
        f"year before the fund's costs, with a volatility of {volatility:.1%}. State "
        "estimated_return and volatility in funds/funds.csv, or name a benchmark."
    )
    sources.findings.append(Finding("error" if lacking else "warning", "category_1", message))
    known = {one.name: getattr(case, one.name) for one in fields(case) if one.name != "series"}
    return EstimatedCase(**known, median=median, volatility=volatility)


@lru_cache(maxsize=16)
def _series(holdings: Holdings) -> PriceSeries | None:
    """Return the option's prices, or None if one of its funds has none.

    Cases come ordered by option, so the cache can be small.
    """
    own = [(weight, series) for weight, fund in holdings if (series := fund.prices()) is not None]
    return rebalanced(own) if len(own) == len(holdings) else None


def _no_prices(fund: str) -> str:
    return f"Fund {fund} has no sufficient price history (such as prices/{fund}.csv)"


def _monthly(observation: Observation, term: int, rebate: float) -> tuple[PriceSeries, Floats]:
    monthly = observation.series.monthly(observation_years(term))
    return monthly, np.exp(monthly.log_returns + rebate * MONTH)


def window_outcomes(
    schedule: Schedule,
    years: Sequence[int],
    observation: Observation,
    rebate: float,
    percentiles: Percentiles,
) -> tuple[Outcomes, Floats]:
    monthly, factors = _monthly(observation, schedule.contract.term, rebate)
    outcomes: Outcomes = {}
    for year in years:
        starts, ends = window_bounds(len(factors), 12 * year)
        # A short window is not rescaled: after it the price stands still, and the contract goes on.
        growth = np.ones((12 * year, len(starts) + 1))
        months = starts + np.arange(12 * year)[:, None]
        growth[:, :-1] = np.append(factors, 1.0)[np.minimum(months, len(factors))]
        stress = _stress(observation, year, percentiles)
        growth[:, -1] = stress ** (MONTH / year) * math.exp(rebate * MONTH)
        (accounts,), (own,) = accounts_on(schedule, [year], tiled(growth), growth.shape[1])

        outcomes["stress", year] = Outcome((float(accounts[-1]),))
        whole = np.argsort(accounts[: len(factors) - 12 * year + 1], kind="stable")
        chosen = {
            "unfavourable": accounts[:-1].argmin(),
            "moderate": whole[len(whole) // 2],
            "favourable": whole[-1],
        }
        for scenario, index in chosen.items():
            window = str(monthly.days[starts[index]]), str(monthly.days[ends[index]])
            outcomes[scenario, year] = Outcome((accounts[index],), window, (own[index],))
    return outcomes, accounts[whole]


def window_bounds(observed: int, length: int) -> tuple[Integers, Integers]:
    """Return the first and last month of each window.

    All windows of `length` come first. The shorter ones follow, which end with the last price and
    last at least a year.
    """
    starts = np.arange(observed - 12 + 1)
    return starts, np.minimum(starts + length, observed)


def _stress(observation: Observation, year: int, percentiles: Percentiles) -> float:
    sample = observation.recent
    return stress_factor(
        sample.moments,
        observation.stress_volatility(year),
        sample.periods_per_year * year,
        stress_percentile(percentiles, year),
    )
