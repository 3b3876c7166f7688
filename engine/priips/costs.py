"""The cost tables, from the steady roll (Annexes VI and VII)."""

import math
from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats
from engine.contracts.payouts import payouts_of
from engine.contracts.schedule import Schedule
from engine.contracts.steady import (
    ALL_COSTS,
    ENTRY,
    PERFORMANCE,
    RISK_PREMIUM,
    TRANSACTION,
    SteadyRoll,
)
from engine.findings import Finding
from engine.priips.case import Choices
from engine.priips.figures import COST_KINDS, CostRow, CostYear, Figures
from engine.priips.returns import annual_returns

_VARIANTS = np.array([0, ALL_COSTS, ENTRY, TRANSACTION, PERFORMANCE, RISK_PREMIUM])
_WITH_COSTS, _COST_FREE = 0, 1


def add_costs(
    figures: Figures,
    schedule: Schedule,
    steady: SteadyRoll,
    years: Sequence[int],
    moderate_returns: Floats,
    choices: Choices,
    errors: Sequence[tuple[SteadyRoll, float]] = (),
) -> None:
    """`moderate_returns` is the moderate j, and then the ends of its interval, if it has one.

    Where the roll itself has a sampling error, `errors` gives the two ends in their place, each as
    a roll and its j, and then one for each further, independent error.
    """
    rolls = [(steady, float(j)) for j in moderate_returns[: 1 if errors else None]] + list(errors)
    findings: list[Finding] = []
    first_returns = [_first_year_return(findings, schedule, roll, choices) for roll, _ in rolls]
    figures.findings += findings[:1]
    variants = np.tile(_VARIANTS, 2)
    rolled = [
        roll.values(np.repeat([first, j], len(_VARIANTS)), years, variants)
        for (roll, j), first in zip(rolls, first_returns, strict=True)
    ]
    # Each `[roll, (first year's j, moderate j), variant, year]`.
    accounts, taken, risk_premiums = (
        np.array(rolled).swapaxes(0, 1).reshape(3, len(rolls), 2, -1, len(years))
    )
    accounts[:, 1, :, 0], taken[:, 1, :, 0] = accounts[:, 0, :, 0], taken[:, 0, :, 0]
    accounts, taken = accounts[:, 1], taken[:, 1, _WITH_COSTS]
    risk_premiums = risk_premiums[0, 1, _WITH_COSTS]

    payouts = payouts_of(schedule, tuple(years))
    vested, paid_out = payouts.vested(accounts), payouts.before_top_up(accounts)
    total = taken + (vested - paid_out)[:, _WITH_COSTS]
    paid_out[:, _COST_FREE] = vested[:, _COST_FREE]
    flat = paid_out.reshape(-1, len(years))
    rates = annual_returns(schedule.months["premium"], np.array(years), flat).reshape(
        accounts.shape
    )
    gains = rates - rates[:, :1]
    impact = gains[:, _COST_FREE]

    steady_returns = first_returns[:1] + [float(moderate_returns[0])] * (len(years) - 1)
    columns = zip(
        years,
        total[0].tolist(),
        impact[0].tolist(),
        *_bounds(total),
        *_bounds(impact),
        payouts.month["paid"].tolist(),
        risk_premiums.tolist(),
        steady_returns,
        strict=True,
    )
    figures.costs = [CostYear(*column) for column in columns]

    _, whole, entry, transaction, performance, risk = gains[:, :, -1].T
    management = whole - entry - transaction - performance
    rows = np.array([entry, np.zeros_like(entry), management, transaction, performance]).T
    by_kind = zip(COST_KINDS, rows[0].tolist(), *_bounds(rows), strict=True)
    figures.cost_rows = [CostRow(*row) for row in by_kind]
    figures.return_before_costs = float(rates[0, _COST_FREE, -1])
    figures.return_after_costs = float(rates[0, _WITH_COSTS, -1])
    figures.risk_premium_impact = float(risk[0])


def _bounds(values: Floats) -> tuple[list[float | None], list[float | None]]:
    if len(values) == 1:
        return [None] * values.shape[1], [None] * values.shape[1]
    deviations = values - values[0]
    further = (deviations[3:] ** 2).sum(axis=0)
    below = np.sqrt(deviations[:3].min(axis=0) ** 2 + further)
    above = np.sqrt(deviations[:3].max(axis=0) ** 2 + further)
    return (values[0] - below).tolist(), (values[0] + above).tolist()


def _first_year_return(
    findings: list[Finding], schedule: Schedule, steady: SteadyRoll, choices: Choices
) -> float:
    """The j that stands for the law's net performance of 0 % (Annex VI, 71)."""
    if choices.first_year_costs == "literal":
        payouts = payouts_of(schedule, (1,))
        account = payouts.account_for(payouts.month["paid"])
        literal = float(steady.solve(account, 1)[0]) if np.isfinite(account[0]) else math.nan
        if not math.isnan(literal):
            return literal
        message = (
            "No return repays the premium after one year, so the first year's costs assume the "
            "return that leaves the account unchanged."
        )
        findings.append(Finding("warning", "first_year_costs", message))
    return steady.neutral_return()
