"""Deaths and lapses: how a batch of policies runs off, and what the life shocks do to it.

Arrays are `[..., policy, year]`, and `values` are `[..., leg, policy, year]`. Nobody's behaviour
depends on the path, so a life shock only weighs the same payments anew.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.arrays import Floats, by_year
from engine.solvency.payments import DEATH, EXIT, EXPENSES, INVESTMENT_COSTS, PENSIONS, PREMIUMS
from engine.solvency.policy import Policy, remaining_years
from engine.solvency.rules import LifeShocks

LAPSE_SHOCKS = ("lapse_up", "lapse_down", "lapse_mass")
LIFE_SHOCKS = ("mortality", "longevity", *LAPSE_SHOCKS, "expense", "catastrophe")


@dataclass(frozen=True)
class RunOff:
    """The yearly rates at which a batch of policies ends.

    At a year's end the share `deaths` dies. Of the others, the share `lapses` surrenders and the
    share `maturities` is paid out. `saving` is 1 in the years before maturity.
    """

    counts: Floats
    deaths: Floats
    lapses: Floats
    maturities: Floats
    saving: Floats
    inflation: Floats

    @classmethod
    def of(cls, policies: Sequence[Policy], years: int) -> "RunOff":
        deaths, lapses, maturities, saving = np.zeros((4, len(policies), years))
        for row, policy in enumerate(policies):
            term, horizon = policy.remaining, policy.horizon
            deaths[row, :horizon] = policy.death_rates[:horizon]
            if policy.annuity:
                deaths[row, horizon - 1] = 1.0
            if term:
                rates = remaining_years(policy.lapse_rates, policy.years_elapsed)
                lapses[row, : term - 1] = by_year(rates, term - 1)
                maturities[row, term - 1] = 1 - (policy.annuity.take_up if policy.annuity else 0)
                saving[row, :term] = 1
        counts = np.array([[policy.count] for policy in policies])
        inflation = np.array([[policy.expenses.inflation] for policy in policies])
        return cls(counts, deaths, lapses, maturities, saving, inflation)

    @cached_property
    def exits(self) -> Floats:
        return (1 - self.deaths) * (self.lapses + self.maturities)

    @cached_property
    def staying(self) -> Floats:
        return (1 - self.deaths) * (1 - self.lapses - self.maturities)

    @cached_property
    def in_force(self) -> Floats:
        """The number of policies at each year's start."""
        shares = np.ones_like(self.staying)
        shares[:, 1:] = self.staying[:, :-1].cumprod(axis=1)
        return self.counts * shares

    def outgo(self, values: Floats) -> tuple[Floats, Floats]:
        """Return what is due at a year's start and at its end, per policy in force at the start."""
        legs = np.moveaxis(values, -3, 0)
        at_start = legs[EXPENSES] + legs[INVESTMENT_COSTS] + legs[PENSIONS] - legs[PREMIUMS]
        return at_start, self.deaths * legs[DEATH] + self.exits * legs[EXIT]

    def reserves(self, values: Floats) -> Floats:
        """Return today's value of all that is due from each year on, per policy then in force."""
        at_start, at_end = self.outgo(values)
        return _from_each_year_on(at_start + at_end, self.staying)


def life_losses(
    run_off: RunOff, values: Floats, surrender_values: Floats, shocks: LifeShocks
) -> Floats:
    """Return today's value of each of the `LIFE_SHOCKS` if it strikes in a year.

    The result is `[shock, view, year]`. `values` has one entry for each view. The first is the full
    best estimate, and a shock applies only to the policies for which it raises that.
    """
    base, deaths, lapses = run_off.reserves(values), run_off.deaths, run_off.lapses
    death, exits, expenses = values[:, DEATH], values[:, EXIT], values[:, EXPENSES]

    def lasting(**rates: Floats) -> Floats:
        return replace(run_off, **rates).reserves(values) - base

    today = np.broadcast_to(surrender_values[:, None], (*exits.shape[:-1], 1))
    surrendered = np.concatenate([today, exits[..., :-1]], axis=-1)
    next_year = np.concatenate([base[..., 1:], 0 * today], axis=-1)
    leaving = lapses + run_off.maturities
    if_alive = leaving * exits + (1 - leaving) * next_year
    faster = 1 + shocks.expense_inflation / (1 + run_off.inflation)
    inflated = _from_each_year_on(expenses, run_off.staying * faster)
    fall = np.minimum(shocks.lapse_down * lapses, shocks.lapse_down_limit)
    changes = {
        "mortality": lasting(deaths=np.minimum(1, deaths * (1 + shocks.mortality))),
        "longevity": lasting(deaths=deaths * (1 - shocks.longevity)),
        "lapse_up": lasting(lapses=np.minimum(1, lapses * (1 + shocks.lapse_up))),
        "lapse_down": lasting(lapses=lapses - fall),
        "lapse_mass": shocks.lapse_mass * run_off.saving * (surrendered - base),
        "expense": (1 + shocks.expense) * inflated - _from_each_year_on(expenses, run_off.staying),
        "catastrophe": np.minimum(shocks.catastrophe, 1 - deaths) * (death - if_alive),
    }
    # A change of the size of a rounding error must not select a policy.
    least = 1e-10 * abs(base[0])
    stacked = np.array([changes[name] for name in LIFE_SHOCKS])
    return np.asarray((stacked * (stacked[:, :1] > least) * run_off.in_force).sum(axis=-2))


def _from_each_year_on(due: Floats, staying: Floats) -> Floats:
    totals = due.copy()
    for year in reversed(range(due.shape[-1] - 1)):
        totals[..., year] += staying[:, year] * totals[..., year + 1]
    return totals
