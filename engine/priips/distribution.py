"""Sets the figures that need all final accounts: the risk class, top-ups and value for money."""

import math

import numpy as np

from engine.arrays import Floats
from engine.contracts.payouts import payouts_of
from engine.contracts.schedule import Schedule
from engine.contracts.steady import SteadyRoll
from engine.findings import Finding
from engine.priips.choices import Choices
from engine.priips.figures import Figures
from engine.priips.performance import final_payouts
from engine.priips.ranks import risk_position, share_with_interval, with_interval
from engine.priips.risk import equivalent_volatility, market_risk_class, summary_risk_class
from engine.priips.rounding import HALF_CENT
from engine.returns import log_rate
from engine.steps import Values

LARGE_TOP_UP_SHARE = 0.05


def add_distribution(
    figures: Figures, steady: SteadyRoll, accounts: Floats, choices: Choices, final: Values
) -> None:
    """Set the risk class, value for money, and the share of paths that the guarantee tops up.

    `accounts` are the final ones, worst first. `final` is the state on leaving then, by path.
    """
    schedule = steady.schedule
    paths, term, guarantee = len(accounts), schedule.contract.term, schedule.guarantee
    premiums, periods = schedule.premiums

    at_risk = final_payouts(steady, accounts[list(with_interval(risk_position(paths), paths))])
    vevs = [equivalent_volatility(term * log_rate(premiums, periods, one), term) for one in at_risk]
    figures.vev, figures.vev_high, figures.vev_low = (v if v < math.inf else None for v in vevs)
    figures.mrm = market_risk_class(vevs[0])
    classes = [summary_risk_class(market_risk_class(vev), figures.crm or 1) for vev in vevs]
    figures.sri_computed = classes[0]
    figures.sri, figures.sri_high, figures.sri_low = (
        max(sri, choices.lowest_sri) for sri in classes
    )

    add_value_for_money(figures, schedule, final["account"], choices)
    is_short = (final["account"] < guarantee - HALF_CENT) & (guarantee > 0)
    topped_up = is_short | (final.get("lock_top_up", 0) > HALF_CENT)
    figures.top_up_share = int(np.count_nonzero(topped_up)) / paths
    figures.findings += used_up(accounts[paths // 2])
    if figures.top_up_share > LARGE_TOP_UP_SHARE:
        message = (
            f"The guarantee tops the account up on {figures.top_up_share:.1%} of the paths: "
            "the tariff promises more than it funds."
        )
        figures.findings.append(Finding("warning", "guarantee_top_up", message))


def used_up(account: float) -> list[Finding]:
    """Return a finding if nothing is left of this account, which is the middle or moderate one."""
    if account > 0:
        return []
    message = (
        "The charges use the account up by the end of the term in at least half of all outcomes. "
        "What cannot be paid is missing from the costs, so the figures would mislead. Check the "
        "charges, their units and the premium."
    )
    return [Finding("error", "account_used_up", message)]


def add_value_for_money(
    figures: Figures, schedule: Schedule, accounts: Floats, choices: Choices, are_paths: bool = True
) -> None:
    """Set the shares of final `accounts` whose payout reaches the premiums, and the target return.

    Historical windows overlap, so their shares have no sampling interval.
    """
    (premiums, periods), payouts = schedule.premiums, np.maximum(accounts, schedule.guarantee)
    if schedule.contract.is_for_life:
        payouts = payouts_of(schedule, (schedule.contract.term,)).on_survival(accounts[:, None])
    figures.target_return = target = choices.target_return
    amounts = {"premiums": premiums.sum(), "target": (premiums * (1 + target) ** periods).sum()}
    for name, amount in amounts.items():
        count = int(np.count_nonzero(payouts >= amount - HALF_CENT))
        shares = share_with_interval(count, len(accounts))[: None if are_paths else 1]
        for end, share in zip(("", "_low", "_high"), shares, strict=False):
            setattr(figures, f"{name}_probability{end}", share)
