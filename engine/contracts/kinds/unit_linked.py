"""The unit-linked kind: all money is in the option that the customer has chosen."""

from engine.arithmetic import Amount
from engine.contracts.kinds.kind import Kind
from engine.contracts.rules import glided, grown
from engine.steps import rule


@rule(sets="in_option")
def all_in_option(account: Amount) -> Amount:
    return account


@rule("Account at month's end", sets="account")
def option_grown(in_option: Amount, option_growth: Amount, fund_kept: Amount) -> Amount:
    return grown(in_option, option_growth, fund_kept)


class UnitLinked(Kind):
    name = "unit_linked"
    pots = ("option",)
    needed_keys = ("options",)
    further_keys = ("glide_path", "runs_to_age")
    allocation = (all_in_option,)
    growth = (glided, option_grown)


UNIT_LINKED = UnitLinked()
