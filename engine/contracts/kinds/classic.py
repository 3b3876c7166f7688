"""The classic kind: all money is in the cover fund, and earns at least the guaranteed rate.

The account rolled at that rate, A_H, is guaranteed at any time.
"""

import math

from engine.arithmetic import Amount, larger, when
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


@rule("Basis of the index participation B", needs="index_share")
def index_base(index_base: Amount, in_cover: Amount, starts_year: Amount) -> Amount:
    return when(starts_year, larger(in_cover, 0.0), index_base)


@rule("With the index participation", sets="account", needs="index_share")
def with_index(
    account: Amount,
    index_base: Amount,
    index_gain: Amount,
    index_share: Amount,
    cover_kept: Amount,
    ends_year: Amount,
) -> Amount:
    """Replace, at the year's end, the surplus that bought the index payoff by that payoff."""
    return account + ends_year * index_share * cover_kept**12 * index_base * index_gain


@rule("Sum at risk", sets="amount_at_risk", needs="is_endowment")
def sum_at_risk(guaranteed_sum: Amount, account: Amount) -> Amount:
    return larger(guaranteed_sum - account, 0.0)


@rule("Sum at risk", sets="amount_at_risk", needs="is_endowment")
def deferred_sum_at_risk(
    guaranteed_sum: Amount, opening_discount: Amount, account: Amount
) -> Amount:
    """Return the amount at risk of a term-fix contract, which pays its sum only at maturity."""
    return sum_at_risk(guaranteed_sum * opening_discount, account)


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
    further_keys = ("surplus.terminal_share", "death.guaranteed_sum", "index", "runs_to_age")
    state = ("account", "index_base")
    # Acquisition costs may leave the account negative (Zillmer).
    lowest_account = -math.inf
    allocation = (all_in_cover,)
    growth = (index_base, cover_grown, with_index)
    bonus = (above_guaranteed,)
    guaranteed_month = Steps((*CHARGING, after_costs, sum_at_risk, *RISK, guaranteed_account))


CLASSIC = Classic()
