"""The figures of a contract whose option has a price history, or published figures."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from engine.arrays import Floats
from engine.contracts.schedule import Schedule, schedule_of
from engine.contracts.steady import FixedMixRoll, SteadyRoll, mix_of
from engine.findings import Finding, ModelError
from engine.history.bootstrap import bootstrap_of, bootstrap_outcomes
from engine.history.case import HistoricalCase, HistoricalOption, PublishedFigures
from engine.history.classes import add_classes
from engine.history.hybrid import Classic, classic_share, fund_component
from engine.history.outcomes import scenario_row, scenario_rows
from engine.history.windows import window_outcomes
from engine.market.simulation import Simulation
from engine.priips.case import SimulatedCase
from engine.priips.category4 import Calculator
from engine.priips.costs import add_costs
from engine.priips.figures import Figures, ScenarioRow
from engine.priips.observation import Observation, observation_years, observed, too_short
from engine.priips.performance import minimum_rows
from engine.priips.ranks import holding_periods
from engine.priips.risk import credit_risk_class, summary_risk_class
from engine.priips.sample import BOOTSTRAP_YEARS

PUBLISHED_AMOUNT = 10_000


def _simulated_alone(case: SimulatedCase) -> Figures:
    return Calculator(Simulation(case.market, case.contract.term)).figures([case])[0]


def historical_figures(
    case: HistoricalCase, simulate: Callable[[SimulatedCase], Figures] = _simulated_alone
) -> Figures:
    """`simulate` gives the Category 4 figures of a static hybrid's classic component."""
    option, schedule = case.option, schedule_of(case.contract)
    years = holding_periods(case.contract.term)
    in_funds = schedule_of(fund_component(case.contract)) if case.classic else schedule
    steady = _steady_roll(case, in_funds, cover=0.0)
    observation = None
    if option.series is not None:
        observation = observed(option.series, case.days_per_year)
        figures, accounts = _from_history(case, in_funds, years, observation)
        moderate = _solved(steady, accounts, years[-1])
    elif option.published:
        figures = _from_publication(option.published, option)
        gross = (1 + option.published.moderate_return) * math.exp(
            option.costs.total + option.rebate
        )
        moderate = np.array([gross - 1])
    else:
        raise ModelError("the option has neither prices nor published figures")

    classic = None
    figures.cover_share, figures.protected_share, figures.free_share = 0.0, 0.0, 1.0
    if case.classic:
        share, findings = classic_share(case.contract, case.choices.split)
        classic = Classic(share, simulate(case.classic))
        figures.cover_share, figures.free_share = share, 1 - share
        figures.findings += findings + classic.figures.findings
        steady, moderate = _hybrid_roll(case, classic, steady, moderate)
    if observation:
        add_classes(figures, case, observation, classic)
    if observation and classic:
        figures.method = f"weighted {figures.method}"
        figures.scenarios = _weighted_rows(schedule, classic, figures.scenarios)
    figures.guaranteed_sum = schedule.guarantee
    figures.sri = max(figures.sri_computed or 1, case.choices.lowest_sri)
    add_costs(figures, schedule, steady, years, moderate, case.choices)
    return figures


def _steady_roll(case: HistoricalCase, schedule: Schedule, cover: float) -> SteadyRoll:
    crediting, costs = case.classic.crediting if case.classic else None, case.option.costs
    return FixedMixRoll(schedule, mix_of((cover, 0.0, 1 - cover), crediting, costs, costs))


def _solved(steady: SteadyRoll, accounts: Floats, term: int) -> Floats:
    """The return before all costs, the fund's too, at which the steady roll ends at `accounts`."""
    returns = steady.solve(accounts, term)
    if np.isnan(returns).any():
        raise ModelError("no constant return leads to the moderate scenario's final value")
    return returns


def _from_history(
    case: HistoricalCase, schedule: Schedule, years: Sequence[int], observation: Observation
) -> tuple[Figures, Floats]:
    """The scenarios, and the moderate final account with the ends of its interval."""
    if not observation.is_sufficient:
        raise ModelError(too_short(observation.series.name))
    term, terms = years[-1], (case.option.rebate, case.choices.percentiles)
    if case.risk_free_rate is not None:
        figures = Figures("bootstrap", category=3)
        bootstrap = bootstrap_of(observation.recent, case.paths, case.seed)
        outcomes = bootstrap_outcomes(schedule, years, observation, bootstrap, *terms)
    elif observation.has_windows(term):
        figures = Figures("windows", category=2)
        outcomes = window_outcomes(schedule, years, observation, *terms)
    else:
        figures = Figures("bootstrap", category=2, findings=_short_bootstrap(observation, term))
        bootstrap = bootstrap_of(observation.long, case.paths, case.seed)
        outcomes = bootstrap_outcomes(schedule, years, observation, bootstrap, *terms)
    figures.scenarios = minimum_rows(schedule, years) + scenario_rows(schedule, years, outcomes)
    return figures, np.array(outcomes["moderate", term].accounts)


def _short_bootstrap(observation: Observation, term: int) -> list[Finding]:
    series = observation.long.series
    if series.years > BOOTSTRAP_YEARS - 0.1:
        return []
    message = (
        f"{series.name} has {series.years:.1f} years of prices. Windows would need "
        f"{observation_years(term)} and the bootstrap {BOOTSTRAP_YEARS}, so the bootstrap draws "
        "from too few. Name a benchmark with a longer history."
    )
    return [Finding("warning", "short_history", message)]


def _from_publication(published: PublishedFigures, option: HistoricalOption) -> Figures:
    figures = Figures("published", published.category, published.vev, published.mrm)
    figures.crm = credit_risk_class(option.crm)
    figures.sri_computed = max(published.sri or 1, summary_risk_class(published.mrm, figures.crm))
    figures.scenarios = [
        ScenarioRow(scenario, year, PUBLISHED_AMOUNT * (1 + rate) ** year, rate)
        for scenario, year, rate in published.returns
    ]
    return figures


def _hybrid_roll(
    case: HistoricalCase, classic: Classic, in_funds: SteadyRoll, fund_returns: Floats
) -> tuple[SteadyRoll, Floats]:
    """The roll that the costs come from, split by the components' moderate balances, and its j."""
    assert case.classic
    term, every_year = case.contract.term, range(1, case.contract.term + 1)
    moderate = next(row for row in classic.figures.scenarios if row[:2] == ("moderate", term))

    def accounts(steady: SteadyRoll, returns: Floats) -> Floats:
        with_costs = np.zeros(len(returns), np.int64)
        return np.maximum(steady.values(returns, every_year, with_costs).accounts, 0)

    in_cover = _steady_roll(case, schedule_of(case.classic.contract), cover=1.0)
    cover = classic.share * accounts(in_cover, np.array([moderate.steady_return], dtype=float))[0]
    total = cover + (1 - classic.share) * accounts(in_funds, fund_returns)
    cover_share = cover.sum() / total[0].sum() if total[0].any() else classic.share
    steady = _steady_roll(case, schedule_of(case.contract), cover_share)
    return steady, _solved(steady, total[:, -1], term)


def _weighted_rows(
    schedule: Schedule, classic: Classic, fund_rows: Sequence[ScenarioRow]
) -> list[ScenarioRow]:
    own_rows = {(row.scenario, row.year): row for row in classic.figures.scenarios}
    term = schedule.contract.term
    rows = minimum_rows(schedule, holding_periods(term))
    for row in fund_rows:
        pairs = zip(_with_bounds(own_rows[row.scenario, row.year]), _with_bounds(row), strict=True)
        least = schedule.guarantee if row.year == term and row.scenario != "death" else 0.0
        values = [max(least, classic.weighted(*pair)) for pair in pairs]
        window = row.window_start, row.window_end
        rows.append(scenario_row(schedule, row.scenario, row.year, values, window))
    return rows


def _with_bounds(row: ScenarioRow) -> list[float]:
    return [row.value if one is None else one for one in (row.value, row.value_low, row.value_high)]
