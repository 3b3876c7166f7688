"""The cost tables, from the steady roll (Annexes VI and VII)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from engine.arithmetic import Amount
from engine.arrays import Floats
from engine.contracts.contract import Contract
from engine.contracts.payouts import payouts_of, vested
from engine.contracts.schedule import Schedule
from engine.contracts.steady import (
    FixedMixRoll,
    Mix,
    SteadyRoll,
    SteadyValues,
    highest_not_above,
    values_on_exit,
)
from engine.contracts.steady_rules import CHARGE_KINDS
from engine.findings import Finding
from engine.market.funds import FundCosts
from engine.priips.choices import Choices
from engine.priips.figures import COST_KINDS, CostRow, CostYear, Figures
from engine.returns import annual_returns

# What each roll leaves out. The first two have their places.
LEFT_OUT = {
    "with costs": (),
    "without costs": CHARGE_KINDS,
    "entry": ("entry",),
    "transaction": ("transaction",),
    "performance": ("performance",),
    "risk": ("risk",),
}


def cost_rows(rates: Mapping[str, Amount]) -> dict[str, Amount]:
    """Each kind's annual impact, from the internal rates at maturity of the rolls `LEFT_OUT`."""
    gains = {name: rate - rates["with costs"] for name, rate in rates.items()}
    own = {kind: gains[kind] for kind in ("entry", "transaction", "performance")}
    rest = gains["without costs"] - sum(own.values())
    # No charge arises on leaving at maturity.
    return own | {"management": rest, "exit": 0 * gains["with costs"], "risk": gains["risk"]}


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
    # From here on, arrays are `[roll, year]`: the estimate, and then what bounds it.
    rolled, risk_premiums = _rolled(rolls, first_returns, years)
    accounts, payouts = rolled.account, payouts_of(schedule, tuple(years))
    leaving = payouts.leaving(accounts, rolled.earned)
    paid_out = dict(zip(LEFT_OUT, leaving["before_top_up"], strict=True))
    total = rolled.costs[0] + leaving["vested"][0] - paid_out["with costs"]
    # A withheld bonus is no cost, so the roll without costs withholds the same euros.
    as_in = 1 if "same_euros" in schedule.contract.uncorrected else 0
    withheld = np.broadcast_to(leaving["withheld"], accounts.shape)[as_in]
    paid_out["without costs"] = vested(accounts[1], withheld)
    flat = annual_returns(schedule["premium"], np.array(years), np.vstack([*paid_out.values()]))
    rates = dict(zip(LEFT_OUT, flat.reshape(accounts.shape), strict=True))
    impact = rates["without costs"] - rates["with costs"]

    steady_returns = first_returns[:1] + [float(moderate_returns[0])] * (len(years) - 1)
    columns = zip(
        years,
        total[0].tolist(),
        impact[0].tolist(),
        *_bounds(total),
        *_bounds(impact),
        payouts.terms["paid"].tolist(),
        risk_premiums.tolist(),
        steady_returns,
        strict=True,
    )
    figures.costs = [CostYear(*column) for column in columns]

    impacts = cost_rows({name: rate[:, -1] for name, rate in rates.items()})
    rows = np.array([impacts[kind] for kind in COST_KINDS]).T
    by_kind = zip(COST_KINDS, rows[0].tolist(), *_bounds(rows), strict=True)
    figures.cost_rows = [CostRow(*row) for row in by_kind]
    figures.return_before_costs = float(rates["without costs"][0, -1])
    figures.return_after_costs = float(rates["with costs"][0, -1])
    figures.risk_premium_impact = float(impacts["risk"][0])
    if has_contract_part(schedule.contract, choices):
        _add_contract_part(figures, schedule, accounts[0, 0, -1:], years, choices)


def has_contract_part(contract: Contract, choices: Choices) -> bool:
    """With a second pot or fund, the option decides how much money bears which of the charges."""
    return choices.has_generic_kid and contract.kind.pots == ("option",) and not contract.glide_path


def _add_contract_part(
    figures: Figures, schedule: Schedule, final: Floats, years: Sequence[int], choices: Choices
) -> None:
    """Article 13(b): the costs with a fund that costs nothing, and leads to the same account."""
    free, alone = FixedMixRoll(schedule, Mix((0, 0, 1), option=FundCosts())), Figures("")
    returns = free.solve(final, years[-1])
    if not np.isnan(returns).any():
        add_costs(alone, schedule, free, years, returns, replace(choices, has_generic_kid=False))
        figures.costs = [
            row._replace(contract_costs=own.total_costs, contract_impact=own.annual_impact)
            for row, own in zip(figures.costs, alone.costs, strict=True)
        ]


def _rolled(
    rolls: Sequence[tuple[SteadyRoll, float]], first_returns: Sequence[float], years: Sequence[int]
) -> tuple[SteadyValues, Floats]:
    """The values on exit `[left out, roll, year]`, and the contract's own risk premiums.

    The first year's values are at its own j.
    """
    variants, later, first = tuple(LEFT_OUT.values()), [], []
    for (roll, j), first_j in zip(rolls, first_returns, strict=True):
        later.append(values_on_exit(roll, np.array([j]), years, variants))
        first.append(
            roll.under(roll.schedule.on_exit(1)).values(np.array([first_j]), [1], variants)
        )
    values = np.concatenate([leaving for _, leaving in later], axis=2)
    values[..., :1] = np.concatenate(first, axis=2)
    return SteadyValues(*values), later[0][0].risk_premiums[0, 0]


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
        payouts, first_year = payouts_of(schedule, (1,)), steady.under(schedule.on_exit(1))

        def paid_out(returns: Floats) -> Floats:
            values = first_year.values(returns, [1])
            return payouts.leaving(values.account, values.earned)["before_top_up"][0, :, 0]

        literal = float(highest_not_above(paid_out, payouts.terms["paid"])[0])
        if not math.isnan(literal):
            return literal
        message = (
            "No return repays the premium after one year, so the first year's costs assume the "
            "return that leaves the account unchanged."
        )
        findings.append(Finding("warning", "first_year_costs", message))
    return steady.neutral_return()
