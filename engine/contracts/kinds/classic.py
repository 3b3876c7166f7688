"""All is in the cover fund, and the account at the guaranteed rate (A_H) is guaranteed."""

import math

from engine.arithmetic import Amount, larger
from engine.contracts.kinds.kind import Kind
from engine.contracts.rules import RISK, after_costs, grown
from engine.contracts.terms import CHARGING
from engine.steps import Steps, rule


@rule(sets="in_cover")
def all_in_cover(account: Amount) -> Amount:
    return account


@rule("Account at month's end", sets="account")
def cover_grown(in_cover: Amount, cover_growth: Amount, cover_kept: Amount) -> Amount:
    return grown(in_cover, cover_growth, cover_kept)


@rule("Sum at risk", sets="amount_at_risk", needs="is_endowment")
def sum_at_risk(guaranteed_sum: Amount, account: Amount) -> Amount:
    return larger(guaranteed_sum - account, 0.0)


@rule("Closing", sets="account")
def guaranteed_account(account: Amount, least_growth: Amount) -> Amount:
    return account * least_growth


@rule("Bonus", sets="bonus")
def above_guaranteed(account: Amount, guaranteed_account: Amount) -> Amount:
    return larger(account - guaranteed_account, 0.0)


class Classic(Kind):
    name = "classic"
    pots = ("cover",)
    needed_keys = ("cover_fund", "guaranteed_rate")
    further_keys = ("surplus.terminal_share", "death.guaranteed_sum")
    # Acquisition costs may leave it negative (Zillmer).
    lowest_account = -math.inf
    allocation = (all_in_cover,)
    growth = (cover_grown,)
    bonus = (above_guaranteed,)
    guaranteed_month = Steps((*CHARGING, after_costs, sum_at_risk, *RISK, guaranteed_account))


CLASSIC = Classic()
