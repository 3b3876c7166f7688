"""The steady month: every pot earns one constant return j before its own costs (DAV 4.3.2).

It gives the earlier holding periods and all cost figures. So it counts what is taken, and can leave
out each kind of cost: `takes_entry` and its like are 1 or 0.
"""

from collections.abc import Collection

from engine.arithmetic import Amount, larger, when
from engine.arrays import MONTH
from engine.contracts.rules import GLIDING, PAY_IN, earned, pots_grown
from engine.contracts.terms import deposit
from engine.market.funds import after_fund_costs
from engine.steps import Steps, rule

# Management is every cost that is none of the others.
CHARGE_KINDS = ("entry", "management", "transaction", "performance")


def taking_all_but(left_out: Collection[str] = ()) -> dict[str, int]:
    """Return the switches of a roll that leaves out these kinds of charge, or "risk" premiums."""
    return {f"takes_{kind}": int(kind not in left_out) for kind in (*CHARGE_KINDS, "risk")}


@rule(sets="deposit")
def deposit_left(
    net_premium: Amount,
    entry_cost: Amount,
    running_costs: Amount,
    takes_entry: Amount,
    takes_management: Amount,
) -> Amount:
    return deposit(net_premium, takes_entry * entry_cost, takes_management * running_costs)


@rule(sets="deposit")
def tax_left(deposit: Amount, premium: Amount, net_premium: Amount, takes_entry: Amount) -> Amount:
    """Return the deposit where the insurance tax is an entry cost, and is left out with those."""
    return deposit + (1 - takes_entry) * (premium - net_premium)


@rule(sets="risk_rate")
def risk_rate_left(
    risk_rate: Amount, fair_risk_rate: Amount, takes_management: Amount, takes_risk: Amount
) -> Amount:
    """Return the death rate that is charged. Only its part above the best estimate is a cost."""
    return takes_risk * when(takes_management, risk_rate, fair_risk_rate)


@rule(sets="cover_kept")
def cover_kept_left(cover_kept: Amount, takes_management: Amount) -> Amount:
    return when(takes_management, cover_kept, 1.0)


@rule(sets="fund_kept")
def fund_kept_left(fund_kept: Amount, takes_management: Amount) -> Amount:
    return when(takes_management, fund_kept, 1.0)


@rule("Growth without costs", "factor")
def gross_growth(j: Amount) -> Amount:
    return (1 + j) ** MONTH


@rule("Insurer keeps", "rate", needs="has_cover_pot")
def insurer_keeps(
    j: Amount,
    cover_management: Amount,
    cover_transaction: Amount,
    guaranteed_rate: Amount,
    owner_share: Amount,
    participation: Amount,
) -> Amount:
    """Return the insurer's share of the return, which leaving out other costs does not change."""
    surplus = larger(j - cover_management - cover_transaction - guaranteed_rate, 0.0)
    return owner_share + (1 - participation) * surplus


@rule("Cover fund's growth", "factor", "cover_growth", needs="has_cover_pot", is_costly=True)
def steady_cover_growth(
    j: Amount,
    cover_management: Amount,
    cover_transaction: Amount,
    insurer_keeps: Amount,
    takes_management: Amount,
    takes_transaction: Amount,
) -> Amount:
    cost = takes_management * (cover_management + insurer_keeps)
    return larger(1 + j - cost - takes_transaction * cover_transaction, 0.0) ** MONTH


@rule("Option's growth", "factor", "option_growth", needs="has_fund_pot")
def steady_option_growth(gross_growth: Amount, option_costs: Amount) -> Amount:
    return after_fund_costs(gross_growth, option_costs)


@rule("Protected pot's growth", "factor", "protected_growth", needs="has_protected_pot")
def steady_protected_growth(gross_growth: Amount, protected_costs: Amount) -> Amount:
    return after_fund_costs(gross_growth, protected_costs)


@rule("Growth of the glide path's fund", "factor", "glide_growth", needs="has_glide_path")
def steady_glide_growth(gross_growth: Amount, glide_costs: Amount) -> Amount:
    return after_fund_costs(gross_growth, glide_costs)


@rule(sets="in_cover", needs="counts_earnings")
def steadily_in_cover(account: Amount, split_cover: Amount) -> Amount:
    return split_cover * account


@rule("Growth of all pots", "factor")
def growth(
    split_cover: Amount,
    split_protected: Amount,
    split_option: Amount,
    cover_growth: Amount,
    protected_growth: Amount,
    option_growth: Amount,
    cover_kept: Amount,
    fund_kept: Amount,
) -> Amount:
    return pots_grown(
        split_cover,
        split_protected,
        split_option,
        cover_growth,
        protected_growth,
        option_growth,
        cover_kept,
        fund_kept,
    )


@rule("Account at month's end", sets="account")
def steadily_grown(account: Amount, growth: Amount) -> Amount:
    return account * growth


@rule()
def opening(account: Amount) -> Amount:
    return account


@rule("Costs so far, with this month's charges", sets="costs")
def with_charges(
    costs: Amount, opening: Amount, net_premium: Amount, after_costs: Amount
) -> Amount:
    return costs + (opening + net_premium - after_costs)


@rule("With the insurance tax", sets="costs")
def with_tax(costs: Amount, premium: Amount, net_premium: Amount) -> Amount:
    return costs + (premium - net_premium)


@rule("Risk premium", needs="risk_rate")
def risk_premium(after_costs: Amount, after_risk_premium: Amount) -> Amount:
    return after_costs - after_risk_premium


@rule("Risk premiums so far", needs="risk_rate")
def risk_premiums(risk_premiums: Amount, risk_premium: Amount) -> Amount:
    return risk_premiums + risk_premium


@rule("With the risk premium above its best estimate", sets="costs", needs="risk_rate")
def with_loading(
    costs: Amount, risk_premium: Amount, risk_rate: Amount, fair_risk_rate: Amount
) -> Amount:
    loading = risk_premium * (1 - fair_risk_rate / risk_rate)
    return costs + when(risk_rate > fair_risk_rate, loading, 0.0)


@rule("With the growth lost to costs", sets="costs")
def with_lost_growth(
    costs: Amount, account: Amount, gross_growth: Amount, growth: Amount
) -> Amount:
    return costs + account * (gross_growth - growth)


GROWTH = (
    *(cover_kept_left, fund_kept_left, gross_growth, insurer_keeps, steady_cover_growth),
    *(steady_protected_growth, steady_option_growth, steady_glide_growth, *GLIDING, growth),
)
_LEAVING_OUT = (deposit_left, risk_rate_left)
PAY_IN_COUNTED = (
    *(*_LEAVING_OUT, opening, *PAY_IN),
    *(with_charges, risk_premium, risk_premiums, with_loading),
)
_EARNING = (steadily_in_cover, earned)
SOLVING_MONTH = Steps((*GROWTH, *_LEAVING_OUT, *PAY_IN, steadily_grown))
STEADY_MONTH = Steps(
    (*GROWTH, *_LEAVING_OUT, *PAY_IN, *_EARNING, steadily_grown), state=("account", "earned")
)
COUNTING_MONTH = Steps(
    (*GROWTH, *PAY_IN_COUNTED, with_lost_growth, *_EARNING, steadily_grown),
    state=("account", "earned", "costs", "risk_premiums"),
)
