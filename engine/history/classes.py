"""The risk classes of a case on a price history (Annex II)."""

import math

from engine.contracts.schedule import schedule_of
from engine.findings import Finding, ModelError
from engine.history.bootstrap import bootstrap_of, category_3_vev
from engine.history.case import HistoricalCase
from engine.history.hybrid import Classic
from engine.market.cover_fund import COVER_FUND_CRM
from engine.priips.figures import Figures
from engine.priips.observation import Observation
from engine.priips.risk import credit_risk_class, summary_risk_class


def add_classes(
    figures: Figures, case: HistoricalCase, observation: Observation, classic: Classic | None
) -> None:
    if case.risk_free_rate is None:
        vev, figures.mrm = _category_2(case, observation, classic)
    else:
        vev, figures.mrm = _category_3(case, observation, case.risk_free_rate)
    crm = classic.weighted(COVER_FUND_CRM, case.option.crm) if classic else case.option.crm
    figures.vev, figures.crm = vev if math.isfinite(vev) else None, credit_risk_class(crm)
    figures.sri_computed = summary_risk_class(figures.mrm, figures.crm)
    if (today := observation.class_of(vev)) != figures.mrm:
        message = (
            f"The VEV of {vev:.2%} is in market risk class {today}. Class {figures.mrm} stays in "
            "force until another has held on most price dates of four months."
        )
        figures.findings.append(Finding("info", "four_month_rule", message))


def _category_2(
    case: HistoricalCase, observation: Observation, classic: Classic | None
) -> tuple[float, int]:
    """Today's VEV, and the class in force."""
    vevs = observation.vevs(case.contract.term)
    if classic:
        if classic.figures.vev is None:
            raise ModelError("the classic component can lose everything, so it has no VEV")
        vevs = [classic.weighted(classic.figures.vev, vev) for vev in vevs]
    return vevs[-1], observation.class_in_force(vevs)


def _category_3(case: HistoricalCase, observation: Observation, rate: float) -> tuple[float, int]:
    """The VEV rises with the volatility, so the median volatility has the majority's class."""
    sample, schedule = observation.recent, schedule_of(case.contract)
    bootstrap, today = bootstrap_of(sample, case.paths, case.seed), sample.moments.volatility
    usual = bootstrap.volatility * observation.median_volatility() / today if today else 0.0
    vev, at_usual = (
        category_3_vev(schedule, bootstrap, rate, v) for v in (bootstrap.volatility, usual)
    )
    return vev, observation.class_of(at_usual)
