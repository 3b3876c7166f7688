"""Category 3: paths of historical returns, drawn with replacement (Annexes II and IV)."""

import math
from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats
from engine.contracts.payouts import payouts_of
from engine.contracts.schedule import Schedule, schedule_of
from engine.findings import Finding
from engine.methods.priced import COSTS_ONLY, PricedCase, PricedMethod, set_classes
from engine.priips.choices import Percentiles
from engine.priips.figures import Figures
from engine.priips.observation import Observation, observation_years
from engine.priips.outcomes import Outcome, Outcomes, accounts_on, stress_percentile
from engine.priips.ranks import from_best, from_worst, risk_position, with_interval
from engine.priips.resampling import Bootstrap, bootstrap_of
from engine.priips.risk import equivalent_volatility
from engine.priips.sample import BOOTSTRAP_YEARS
from engine.returns import log_rate


class BootstrapMethod(PricedMethod):
    """Serves Category 3, and Category 2 where history is too short for windows (Annex IV, 15)."""

    name = "bootstrap"
    explains_simulation = True
    explanation = COSTS_ONLY.format("a bootstrap of the prices")

    def outcomes(
        self, case: PricedCase, schedule: Schedule, years: Sequence[int], findings: list[Finding]
    ) -> tuple[Outcomes, Floats]:
        observation, prices = case.observation, case.prices
        sample = observation.long if prices.risk_free_rate is None else observation.recent
        if prices.risk_free_rate is None and sample.series.years <= BOOTSTRAP_YEARS - 0.1:
            message = (
                f"{sample.series.name} has {sample.series.years:.1f} years of prices. Windows "
                f"would need {observation_years(years[-1])} and the bootstrap {BOOTSTRAP_YEARS}, "
                "so the bootstrap draws from too few. Name a benchmark with a longer history."
            )
            findings.append(Finding("warning", "short_history", message))
        bootstrap, rebate = bootstrap_of(sample, prices.paths, prices.seed), case.terms.rebate
        percentiles = case.choices.percentiles
        return bootstrap_outcomes(schedule, years, observation, bootstrap, rebate, percentiles)

    def add_classes(self, figures: Figures, case: PricedCase) -> None:
        """Set the risk classes, in Category 3 from the bootstrap's VEV.

        The VEV rises with the volatility, so the median volatility of the last four months gives
        the class that held most often.
        """
        if (rate := case.prices.risk_free_rate) is None:
            return super().add_classes(figures, case)
        observation, schedule = case.observation, schedule_of(case.contract)
        bootstrap = bootstrap_of(observation.recent, case.prices.paths, case.prices.seed)
        today = observation.recent.moments.volatility
        usual = bootstrap.volatility * observation.median_volatility() / today if today else 0.0
        vev, at_usual = (
            category_3_vev(schedule, bootstrap, rate, v) for v in (bootstrap.volatility, usual)
        )
        return set_classes(
            figures, observation, vev, observation.class_of(at_usual), case.terms.crm
        )


BOOTSTRAP = BootstrapMethod()


def bootstrap_outcomes(
    schedule: Schedule,
    years: Sequence[int],
    observation: Observation,
    bootstrap: Bootstrap,
    rebate: float,
    percentiles: Percentiles,
) -> tuple[Outcomes, Floats]:
    """Return each scenario's accounts, and all final accounts (Annex IV, 21 to 27).

    Each holding period has the ranks of its own year.
    """
    paths, outcomes = bootstrap.paths, {}

    def outcome(ranked: Floats, position: int) -> Outcome:
        on_exit, own = ranked[:, list(with_interval(position, paths))].tolist()
        return Outcome(tuple(on_exit), in_force=tuple(own))

    def ranked_accounts(wanted: Sequence[int], drift: float, volatility: float) -> Floats:
        """Return the accounts as `[year, (on exit, own), path]`, worst first."""
        growth = bootstrap.growth(wanted[-1], drift + rebate, volatility)
        return np.sort(accounts_on(schedule, wanted, growth, paths)).swapaxes(0, 1)

    main = ranked_accounts(years, bootstrap.observed_drift, bootstrap.volatility)
    for year, ranked in zip(years, main, strict=True):
        for scenario in ("unfavourable", "moderate", "favourable"):
            position = from_best(getattr(percentiles, scenario), paths)
            outcomes[scenario, year] = outcome(ranked, position)
    for group in filter(None, ([y for y in years if y == 1], [y for y in years if y > 1])):
        stressed = ranked_accounts(group, 0.0, observation.yearly_stress_volatility(group[0]))
        position = from_worst(stress_percentile(percentiles, group[0]), paths)
        for year, ranked in zip(group, stressed, strict=True):
            outcomes["stress", year] = outcome(ranked, position)
    return outcomes, main[-1, 0]


def category_3_vev(
    schedule: Schedule, bootstrap: Bootstrap, risk_free_rate: float, volatility: float
) -> float:
    """Return the VEV of a Category 3 contract (Annex II, 16 to 24).

    The rate is effective, and both it and the volatility are for a year.
    """
    term, drift, paths = schedule.contract.term, math.log1p(risk_free_rate), bootstrap.paths
    accounts = accounts_on(schedule, [term], bootstrap.growth(term, drift, volatility), paths)[0][0]
    at_risk = np.sort(accounts)[risk_position(paths), None]
    payout = payouts_of(schedule, (term,)).on_survival(at_risk).item()
    rate = log_rate(*schedule.premiums, payout)
    return equivalent_volatility((rate - drift) * term, term)
