"""What needs all final accounts: the risk class, top-ups and value for money."""

import math

import numpy as np

from engine.arrays import Floats
from engine.contracts.schedule import Schedule
from engine.findings import Finding
from engine.priips.choices import Choices
from engine.priips.figures import Figures
from engine.priips.ranks import risk_position, share_with_interval, with_interval
from engine.priips.risk import equivalent_volatility, market_risk_class, summary_risk_class
from engine.priips.rounding import HALF_CENT
from engine.returns import log_rate

LARGE_TOP_UP_SHARE = 0.05


def add_distribution(
    figures: Figures, schedule: Schedule, accounts: Floats, choices: Choices
) -> None:
    """`accounts` are in their places, worst first, around the `risk_position`."""
    paths, term, guarantee = len(accounts), schedule.contract.term, schedule.guarantee
    premiums, periods = schedule.premiums

    vevs = [
        equivalent_volatility(term * log_rate(premiums, periods, max(accounts[p], guarantee)), term)
        for p in with_interval(risk_position(paths), paths)
    ]
    figures.vev, figures.vev_high, figures.vev_low = (v if v < math.inf else None for v in vevs)
    figures.mrm = market_risk_class(vevs[0])
    classes = [summary_risk_class(market_risk_class(vev), figures.crm or 1) for vev in vevs]
    figures.sri_computed = classes[0]
    figures.sri, figures.sri_high, figures.sri_low = (
        max(sri, choices.lowest_sri) for sri in classes
    )

    def reaching(amount: float) -> tuple[float, float, float]:
        below = int(np.count_nonzero(accounts < amount - HALF_CENT))
        return share_with_interval(paths - below * (guarantee < amount - HALF_CENT), paths)

    figures.target_return = target = choices.target_return
    (
        figures.premiums_probability,
        figures.premiums_probability_low,
        figures.premiums_probability_high,
    ) = reaching(float(premiums.sum()))
    figures.target_probability, figures.target_probability_low, figures.target_probability_high = (
        reaching(float((premiums * (1 + target) ** periods).sum()))
    )
    topped_up = int(np.count_nonzero(accounts < guarantee - HALF_CENT)) if guarantee else 0
    figures.top_up_share = topped_up / paths
    if np.count_nonzero(accounts <= 0) > paths / 2:
        message = "The charges use the account up before maturity on most paths."
        figures.findings.append(Finding("warning", "account_used_up", message))
    if figures.top_up_share > LARGE_TOP_UP_SHARE:
        message = (
            f"The guarantee tops the account up on {figures.top_up_share:.1%} of the paths: "
            "the tariff promises more than it funds."
        )
        figures.findings.append(Finding("warning", "guarantee_top_up", message))
