"""The cost tables, from the steady roll (Annexes VI and VII)."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from engine.arithmetic import Amount
from engine.arrays import Floats
from engine.contracts.contract import Contract
from engine.contracts.payouts import payouts_of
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

# What each roll leaves out. The first two are also read by their positions.
LEFT_OUT = {
    "with costs": (),
    "without costs": CHARGE_KINDS,
    "entry": ("entry",),
    "transaction": ("transaction",),
    "performance": ("performance",),
    "risk": ("risk",),
}


def cost_rows(rates: Mapping[str, Amount]) -> dict[str, Amount]:
    """Return each kind's annual impact, from the internal rates of the rolls in `LEFT_OUT`.

    The rates are those at the end of the term. Only a contract for life has an exit there, and a
    further rate "exit", which is that without the surrender charge.
    """
    gains = {name: rate - rates["with costs"] for name, rate in rates.items()}
    own = {kind: gains[kind] for kind in ("entry", "transaction", "performance")}
    own["exit"] = gains.get("exit", 0 * gains["with costs"])
    return own | {"management": gains["without costs"] - sum(own.values()), "risk": gains["risk"]}


def add_costs(
    figures: Figures,
    schedule: Schedule,
    steady: SteadyRoll,
    years: Sequence[int],
    moderate_returns: Floats,
    choices: Choices,
) -> None:
    """Set the total costs of each holding period, and the cost rows at the end of the term.

    `moderate_returns` is the moderate j, and then the ends of its interval, if it has one.

    Where the roll itself has a sampling error, a j follows for each further, independent one.
    """
    first_returns = _first_year_returns(figures, schedule, steady, len(moderate_returns), choices)
    # From here on, arrays are `[j, year]`: the estimate, and then what bounds it.
    rolled, risk_premiums = _rolled(steady, moderate_returns, first_returns, years)
    accounts, payouts = rolled.account, payouts_of(schedule, tuple(years))
    # A withheld bonus is no cost, so all rolls withhold the same euros as the one with costs.
    leaving = payouts.withholding(
        accounts, payouts.leaving(accounts[0], rolled.earned[0])["withheld"]
    )
    paid_out = dict(zip(LEFT_OUT, leaving["before_top_up"], strict=True))
    total = rolled.costs[0] + leaving["vested"][0] - paid_out["with costs"]
    paid_out["without costs"] = leaving["vested"][1]
    if schedule.contract.is_for_life:
        paid_out["exit"] = leaving["vested"][0]
    flat = annual_returns(schedule["premium"], np.array(years), np.vstack([*paid_out.values()]))
    rates = dict(zip(paid_out, flat.reshape(-1, *total.shape), strict=True))
    impact = rates["without costs"] - rates["with costs"]

    steady_returns = [float(first_returns[0])] + [float(moderate_returns[0])] * (len(years) - 1)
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
    if schedule.contract.charges.by_formula:
        charged = steady.charged(float(moderate_returns[0]))
        figures.formula_amounts = json.dumps([round(one / years[-1], 4) + 0.0 for one in charged])
    if schedule.contract.charges.surrender_formula:
        figures.exit_charge = float(leaving["vested"][0, 0, 0] - paid_out["with costs"][0, 0])
    if has_contract_part(schedule.contract, choices):
        _add_contract_part(figures, schedule, accounts[0, 0, -1:], years, choices)


def has_contract_part(contract: Contract, choices: Choices) -> bool:
    """Return whether a generic KID can show the contract's costs apart from the option's.

    It cannot with a second pot or fund, where the option decides how much money bears each charge.
    Nor can it where the contract has charges of the kinds that such a KID gives to the options.
    """
    has_one_fund = contract.kind.pots == ("option",) and not contract.glide_path
    kinds = {one.kind for one in contract.charges.by_formula}
    return choices.has_generic_kid and has_one_fund and kinds <= {"entry", "management"}


def _add_contract_part(
    figures: Figures, schedule: Schedule, final: Floats, years: Sequence[int], choices: Choices
) -> None:
    """Add the costs of the insurance contract alone (Article 13(b)).

    They come from a roll whose fund has no costs, at the return that ends at the same final
    account.
    """
    free, alone = FixedMixRoll(schedule, Mix((0, 0, 1), option=FundCosts())), Figures("")
    returns = free.solve(final, years[-1])
    if not np.isnan(returns).any():
        add_costs(alone, schedule, free, years, returns, replace(choices, has_generic_kid=False))
        figures.costs = [
            row._replace(contract_costs=own.total_costs, contract_impact=own.annual_impact)
            for row, own in zip(figures.costs, alone.costs, strict=True)
        ]


def _rolled(
    steady: SteadyRoll, returns: Floats, first_returns: Floats, years: Sequence[int]
) -> tuple[SteadyValues, Floats]:
    """Return the values on exit `[left out, j, year]`, and the contract's own risk premiums.

    The first year's values are rolled at `first_returns`.
    """
    variants = tuple(LEFT_OUT.values())
    own, leaving = values_on_exit(steady, returns, years, variants)
    values = np.array(leaving)
    values[..., :1] = steady.under(steady.schedule.on_exit(1)).values(first_returns, [1], variants)
    return SteadyValues(*values), own.risk_premiums[0, 0]


def _bounds(values: Floats) -> tuple[list[float | None], list[float | None]]:
    if len(values) == 1:
        return [None] * values.shape[1], [None] * values.shape[1]
    deviations = values - values[0]
    further = (deviations[3:] ** 2).sum(axis=0)
    below = np.sqrt(deviations[:3].min(axis=0) ** 2 + further)
    above = np.sqrt(deviations[:3].max(axis=0) ** 2 + further)
    return (values[0] - below).tolist(), (values[0] + above).tolist()


def _first_year_returns(
    figures: Figures, schedule: Schedule, steady: SteadyRoll, count: int, choices: Choices
) -> Floats:
    """Return, for each split, the j for the law's net performance of 0 % (Annex VI, 71)."""
    neutral = np.resize(steady.neutral_returns(), count)
    if choices.first_year_costs != "literal":
        return neutral
    payouts, first_year = payouts_of(schedule, (1,)), steady.under(schedule.on_exit(1))

    def paid_out(returns: Floats) -> Floats:
        values = first_year.values(returns, [1])
        return payouts.leaving(values.account, values.earned)["before_top_up"][0, :, 0]

    literal = highest_not_above(paid_out, np.repeat(payouts.terms["paid"], count))
    if np.isnan(literal).any():
        message = (
            "No return repays the premium after one year, so the first year's costs assume the "
            "return that leaves the account unchanged."
        )
        figures.findings.append(Finding("warning", "first_year_costs", message))
    return np.where(np.isnan(literal), neutral, literal)
