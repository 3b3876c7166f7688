"""What the customer receives for an account: at maturity, on leaving early, and on death."""

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

from engine.arithmetic import Amount, larger, when
from engine.arrays import Floats
from engine.contracts.contract import Contract
from engine.contracts.rules import death_benefit
from engine.contracts.schedule import Schedule
from engine.formulas import FormulaRule
from engine.steps import Rules, Values, apply, rule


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


@rule("Both surrender charges", sets="surrender_charge", needs="is_early")
def with_stated_charge(surrender_charge: Amount, stated_charge: Amount) -> Amount:
    return surrender_charge + stated_charge


@rule("Less surrender charge")
def before_top_up(vested: Amount, surrender_charge: Amount) -> Amount:
    return larger(vested - surrender_charge, 0.0)


@rule("With guarantee")
def payout(before_top_up: Amount, is_early: Amount, guarantee: Amount) -> Amount:
    return when(is_early, before_top_up, larger(before_top_up, guarantee))


@rule("With the guarantee on surrender", sets="payout", needs="is_early")
def guaranteed_exit(payout: Amount, least_on_exit: Amount) -> Amount:
    return larger(payout, least_on_exit)


@rule("On death", sets="on_death")
def benefit_by_formula(stated_benefit: Amount) -> Amount:
    return larger(stated_benefit, 0.0)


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
    return (*bonus, *after_withholding(contract))


def after_withholding(contract: Contract) -> Rules:
    """Return the rules from the account and what is `withheld` to the payout."""
    charge, least = contract.formulas.surrender_charge, contract.formulas.on_surrender
    charging = (charge.rule("vested", needs="is_early"), with_stated_charge) if charge else ()
    securing = (least.rule(needs="is_early"), guaranteed_exit) if least else ()
    return (vested, surrender_charge, *charging, before_top_up, payout, *securing)


def on_death(contract: Contract) -> Rules:
    if stated := contract.formulas.benefit:
        return (stated.rule(), benefit_by_formula)
    return (endowment_benefit if contract.death.guaranteed_sum else benefit,)


class Payouts:
    """Turns accounts `[..., year]` at the ends of `years` into what the customer receives.

    Accounts on leaving must come from the schedule of each exit, and accounts on death from the
    contract's own.
    """

    def __init__(self, schedule: Schedule, years: Sequence[int]) -> None:
        early = np.array(years) < schedule.contract.years
        self._own: dict[str, Amount] = schedule.at(12 * np.array(years) - 1) | {"is_early": early}
        self.terms = dict(self._own)
        if schedule.contract.kind.guaranteed_month:
            guaranteed = [schedule.on_exit(y)["guaranteed_account"][12 * y - 1] for y in years]
            self.terms["guaranteed_account"] = np.array(guaranteed)
        self._contract = contract = schedule.contract
        self._leaving, self._dying = on_leaving(contract), on_death(contract)

    @cached_property
    def minimum(self) -> Floats:
        """The least that each year pays on survival, whatever the market does."""
        if self._contract.kind.guaranteed_month:
            return self.on_survival(self.terms["guaranteed_account"])
        at_maturity = np.where(self.terms["is_early"], 0.0, self.terms["guarantee"])
        if least := self._contract.formulas.on_surrender:
            return np.asarray(larger(at_maturity, _on_exits(least.rule(), self.terms)))
        return at_maturity

    def leaving(self, account: Floats, earned: Amount = 0.0) -> dict[str, Floats]:
        """Return the results of all rules `on_leaving`. A hybrid's bonus is a share of `earned`."""
        return self._applied(self._leaving, account=account, earned=earned)

    def withholding(self, account: Floats, withheld: Amount) -> dict[str, Floats]:
        """Return the same results where this amount is withheld, whatever the account."""
        return self._applied(after_withholding(self._contract), account=account, withheld=withheld)

    def _applied(self, rules: Rules, **state: Amount) -> dict[str, Floats]:
        values, start = self.terms | state, 0
        for index, one in enumerate(rules):
            if isinstance(one, FormulaRule):
                values, start = apply(rules[start:index], values), index + 1
                values[one.name] = _on_exits(one, values)
        return apply(rules[start:], values)

    def on_survival(self, account: Floats, earned: Amount = 0.0) -> Floats:
        return self.leaving(account, earned)["payout"]

    def on_death(self, account: Floats) -> Floats:
        return np.asarray(apply(self._dying, self._own | {"account": account})["on_death"])


def _on_exits(formula: FormulaRule, values: Values) -> Floats:
    """Return a formula's value for each exit, and 0 at maturity, where it may well have none."""
    early, *read = np.broadcast_arrays(*(values[name] for name in ("is_early", *formula.reads)))
    result = np.zeros(early.shape)
    result[early] = formula(*(one[early] for one in read))
    return result


@lru_cache(maxsize=1024)
def payouts_of(schedule: Schedule, years: tuple[int, ...]) -> Payouts:
    """Return the payouts of a schedule, which all options of a tariff share."""
    return Payouts(schedule, years)
