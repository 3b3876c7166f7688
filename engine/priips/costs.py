"""The cost tables, from the steady roll (Annexes VI and VII)."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from engine.arithmetic import Amount
from engine.arrays import Floats
from engine.contracts.payouts import payouts_of
from engine.contracts.schedule import Schedule
from engine.contracts.steady import SteadyRoll, highest_not_above
from engine.contracts.steady_rules import CHARGE_KINDS
from engine.findings import Finding
from engine.priips.choices import Choices
from engine.priips.figures import COST_KINDS, CostRow, CostYear, Figures
from engine.returns import annual_returns

# What each roll leaves out.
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
    accounts, taken, risk_premiums = _rolled(rolls, first_returns, years)
    payouts = payouts_of(schedule, tuple(years))
    leaving = payouts.leaving(accounts)
    vested, paid_out = (
        dict(zip(LEFT_OUT, leaving[name], strict=True)) for name in ("vested", "before_top_up")
    )
    total = taken + vested["with costs"] - paid_out["with costs"]
    paid_out["without costs"] = vested["without costs"]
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
        risk_premiums[0].tolist(),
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


def _rolled(
    rolls: Sequence[tuple[SteadyRoll, float]], first_returns: Sequence[float], years: Sequence[int]
) -> tuple[Floats, Floats, Floats]:
    """The accounts `[left out, roll, year]`; then, with all costs, those and the risk premiums.

    The first year's accounts and costs are at its own j.
    """
    variants = tuple(LEFT_OUT.values())
    later = np.concatenate([roll.values(np.array([j]), years, variants) for roll, j in rolls], 2)
    pairs = zip(rolls, first_returns, strict=True)
    first = np.concatenate([roll.values(np.array([j]), [1], variants) for (roll, _), j in pairs], 2)
    (accounts, taken, risk_premiums), (first_accounts, first_taken, _) = later, first
    accounts[..., :1], taken[..., :1] = first_accounts, first_taken
    return accounts, taken[0], risk_premiums[0]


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

        def paid_out(returns: Floats) -> Floats:
            return payouts.leaving(steady.values(returns, [1]).account[0])["before_top_up"][:, 0]

        literal = float(highest_not_above(paid_out, payouts.terms["paid"])[0])
        if not math.isnan(literal):
            return literal
        message = (
            "No return repays the premium after one year, so the first year's costs assume the "
            "return that leaves the account unchanged."
        )
        findings.append(Finding("warning", "first_year_costs", message))
    return steady.neutral_return()
