"""Aggregates the losses in single shocks to a capital requirement, and gives the risk margin.

A loss is "net" where future profit sharing follows the shock, and "gross" where its value is held.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.solvency.rules import LIFE_RISKS, StandardFormula
from engine.solvency.run_off import LAPSE_SHOCKS, LIFE_SHOCKS

NET, GROSS = 0, 1
INTEREST_SHOCKS = ("interest_up", "interest_down")


@dataclass(frozen=True)
class Capital:
    """The capital requirement, with its parts and the worst lapse and interest shock.

    `modules` has the net and the gross loss of each risk, of "life", of "interest" and of "total".
    """

    modules: Mapping[str, tuple[float, float]]
    lapse_shock: str
    interest_shock: str
    absorbed: float

    @property
    def requirement(self) -> float:
        return self.modules["total"][GROSS] - self.absorbed


def aggregate(amounts: Floats, correlations: Floats) -> Floats:
    """Return the square root formula's total over the first axis of `amounts`."""
    squared = np.einsum("i...,ij,j...->...", amounts, correlations, amounts)
    return np.asarray(np.sqrt(np.maximum(0, squared)))


def absorbed(net: Floats, gross: Floats, profit_sharing: Floats | float) -> Floats:
    """Return the loss that profit sharing absorbs.

    That is at most its own value (Regulation 2015/35, Article 206).
    """
    return np.asarray(np.maximum(0, np.minimum(gross - net, profit_sharing)))


def life_risks(losses: Floats) -> Floats:
    """Turn the result of `life_losses` into losses `[risk, view, year]`.

    The lapse risk is the lapse shock with the largest net loss.
    """
    by_name = dict(zip(LIFE_SHOCKS, np.maximum(0, losses), strict=True))
    lapses = np.array([by_name[name] for name in LAPSE_SHOCKS])
    worst = lapses[:, NET].argmax(axis=0)
    by_name["lapse"] = np.take_along_axis(lapses, worst[None, None], axis=0)[0]
    return np.array([by_name[risk] for risk in LIFE_RISKS])


def capital(
    life: Floats, interest: Floats, profit_sharing: float, rules: StandardFormula
) -> Capital:
    """Return today's requirement from the losses `life` and `interest`, each `[shock, view]`."""
    risks = life_risks(life[..., None])[..., 0]
    lapse = max(LAPSE_SHOCKS, key=lambda name: life[LIFE_SHOCKS.index(name), NET])
    worst = int(interest[:, NET].argmax())
    of_interest = np.maximum(0, interest[worst])
    of_life = aggregate(risks, np.array(rules.life_correlations))
    between = rules.market_life_correlation
    total = aggregate(np.array([of_life, of_interest]), np.array([[1, between], [between, 1]]))
    amounts = dict(zip(LIFE_RISKS, risks, strict=True))
    amounts |= {"life": of_life, "interest": of_interest, "total": total}
    modules = {name: (float(both[NET]), float(both[GROSS])) for name, both in amounts.items()}
    relief = float(absorbed(total[NET], total[GROSS], profit_sharing))
    return Capital(modules, lapse, INTEREST_SHOCKS[worst], relief)


def future_capital(
    losses: Floats, profit_sharing: Floats, prices: Floats, rules: StandardFormula
) -> Floats:
    """Return the life risks' requirement at each year's start, from today's values of that year."""
    net, gross = aggregate(life_risks(losses), np.array(rules.life_correlations))
    return np.asarray((gross - absorbed(net, gross, profit_sharing)) / prices[: len(gross)])


def capital_costs(requirements: Floats, prices: Floats, rules: StandardFormula) -> Floats:
    """Return each year's part of the risk margin: CoC · SCR(t) · P(0, t + 1)."""
    taper = np.maximum(rules.taper ** np.arange(len(requirements)), rules.taper_floor)
    return rules.cost_of_capital * taper * requirements * prices[1 : len(requirements) + 1]
