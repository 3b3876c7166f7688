"""What the customer receives for an account: at maturity, on leaving early, and on death."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from engine.arithmetic import Amount, larger, when
from engine.arrays import Floats
from engine.contracts.contract import Contract
from engine.contracts.rules import death_benefit
from engine.contracts.schedule import Schedule
from engine.steps import Rules, apply, rule


@rule("Withheld bonus")
def withheld(withheld_share: Amount, bonus: Amount, is_early: Amount) -> Amount:
    return is_early * withheld_share * bonus


@rule("Less withheld bonus")
def vested(account: Amount, withheld: Amount) -> Amount:
    return larger(account - withheld, 0.0)


@rule("Surrender charge")
def surrender_charge(
    vested: Amount,
    cost_surrender: Amount,
    cost_surrender_fixed: Amount,
    cost_surrender_premiums: Amount,
    paid: Amount,
    months_left: Amount,
    is_early: Amount,
) -> Amount:
    of_premiums = cost_surrender_premiums * paid * (months_left / 12)
    return is_early * (cost_surrender * vested + cost_surrender_fixed + of_premiums)


@rule("Less surrender charge")
def before_top_up(vested: Amount, surrender_charge: Amount) -> Amount:
    return larger(vested - surrender_charge, 0.0)


@rule("With guarantee")
def payout(before_top_up: Amount, is_early: Amount, guarantee: Amount) -> Amount:
    return when(is_early, before_top_up, larger(before_top_up, guarantee))


@rule("On death", sets="on_death")
def benefit(account: Amount, death_share_of_value: Amount, death_floor: Amount) -> Amount:
    return death_benefit(account, death_share_of_value, death_floor)


@rule("On death", sets="on_death")
def endowment_benefit(
    account: Amount, guaranteed_sum: Amount, guaranteed_account: Amount
) -> Amount:
    return larger(account + larger(guaranteed_sum - guaranteed_account, 0.0), 0.0)


def on_leaving(contract: Contract) -> Rules:
    bonus = (*contract.kind.bonus, withheld) if contract.withheld_share else ()
    return (*bonus, vested, surrender_charge, before_top_up, payout)


def on_death(contract: Contract) -> Rules:
    return (endowment_benefit if contract.death.guaranteed_sum else benefit,)


class Payouts:
    """Turns accounts `[..., year]` at the ends of `years` into what the customer receives.

    Accounts on leaving must come from the schedule of each exit, and accounts on death from the
    contract's own.
    """

    def __init__(self, schedule: Schedule, years: Sequence[int]) -> None:
        early = np.array(years) < schedule.contract.term
        self._own: dict[str, Amount] = schedule.at(12 * np.array(years) - 1) | {"is_early": early}
        self.terms = dict(self._own)
        if schedule.contract.kind.guaranteed_month:
            guaranteed = [schedule.on_exit(y)["guaranteed_account"][12 * y - 1] for y in years]
            self.terms["guaranteed_account"] = np.array(guaranteed)
        self._leaving, self._dying = on_leaving(schedule.contract), on_death(schedule.contract)

    def leaving(self, account: Floats, earned: Amount = 0.0) -> dict[str, Floats]:
        """Return the results of all rules `on_leaving`. A hybrid's bonus is a share of `earned`."""
        return apply(self._leaving, self.terms | {"account": account, "earned": earned})

    def on_survival(self, account: Floats, earned: Amount = 0.0) -> Floats:
        return self.leaving(account, earned)["payout"]

    def on_death(self, account: Floats) -> Floats:
        return np.asarray(apply(self._dying, self._own | {"account": account})["on_death"])


@lru_cache(maxsize=1024)
def payouts_of(schedule: Schedule, years: tuple[int, ...]) -> Payouts:
    """Return the payouts of a schedule, which all options of a tariff share."""
    return Payouts(schedule, years)
