"""The month's rules that every kind of contract shares. A kind's own are in its file."""

from engine.arithmetic import Amount, larger
from engine.steps import rule


@rule("After premium and costs", sets="account")
def after_costs(account: Amount, deposit: Amount, lowest_account: Amount) -> Amount:
    return larger(account + deposit, lowest_account)


@rule()
def death_benefit(account: Amount, death_share_of_value: Amount, death_floor: Amount) -> Amount:
    return larger(death_share_of_value * account, death_floor)


@rule("Amount at risk", needs="risk_follows_account")
def amount_at_risk(account: Amount, death_share_of_value: Amount, death_floor: Amount) -> Amount:
    """Return the death benefit less the account. An endowment has this in its schedule instead."""
    return death_benefit(account, death_share_of_value, death_floor) - account


@rule("Its positive part", sets="amount_at_risk", needs="benefit_may_be_less")
def charged_risk(amount_at_risk: Amount) -> Amount:
    return larger(amount_at_risk, 0.0)


@rule("After risk premium", sets="account", needs="risk_rate")
def after_risk_premium(
    account: Amount, risk_rate: Amount, amount_at_risk: Amount, lowest_account: Amount
) -> Amount:
    return larger(account - risk_rate * amount_at_risk, lowest_account)


@rule("After what survivors inherit", sets="account", needs="benefit_may_be_less")
def after_inheritance(
    account: Amount, death_rate: Amount, death_share_of_value: Amount, death_floor: Amount
) -> Amount:
    """Add what the survivors inherit where the death benefit is below the account.

    This is no charge, so no surplus or best estimate reduces it.
    """
    unpaid = account - death_benefit(account, death_share_of_value, death_floor)
    return account + death_rate / 12 * larger(unpaid, 0.0)


@rule("Amount at risk", sets="amount_at_risk", needs="risk_follows_account")
def stated_risk(stated_benefit: Amount, account: Amount) -> Amount:
    return larger(stated_benefit - account, 0.0)


@rule("After what survivors inherit", sets="account", needs="risk_follows_account")
def after_stated_inheritance(
    account: Amount, death_rate: Amount, after_costs: Amount, stated_benefit: Amount
) -> Amount:
    return account + death_rate / 12 * larger(after_costs - stated_benefit, 0.0)


@rule()
def before_charge(account: Amount, deposit: Amount) -> Amount:
    return account + deposit


@rule()
def less_charge(deposit: Amount, charge: Amount, is_taken: Amount) -> Amount:
    return deposit - is_taken * charge


@rule()
def mixed(own: Amount, other: Amount, share: Amount) -> Amount:
    return own + share * (other - own)


@rule("Option's growth with the glide path", "factor", "option_growth", needs="glide_share")
def glided(option_growth: Amount, glide_growth: Amount, glide_share: Amount) -> Amount:
    return mixed(option_growth, glide_growth, glide_share)


@rule(sets="protected_growth", needs="protected_glide_share")
def protected_glided(
    protected_growth: Amount, glide_growth: Amount, protected_glide_share: Amount
) -> Amount:
    return mixed(protected_growth, glide_growth, protected_glide_share)


@rule("Earned above the guaranteed rate so far", needs="counts_earnings")
def earned(
    earned: Amount, in_cover: Amount, cover_growth: Amount, cover_kept: Amount, least_growth: Amount
) -> Amount:
    return earned + in_cover * (cover_growth * cover_kept - least_growth)


@rule()
def grown(amount: Amount, growth: Amount, kept: Amount) -> Amount:
    """Return a pot after a month, and after the charge on its assets."""
    return amount * (growth * kept)


@rule("Account at month's end", sets="account")
def pots_grown(
    in_cover: Amount,
    in_protected: Amount,
    in_option: Amount,
    cover_growth: Amount,
    protected_growth: Amount,
    option_growth: Amount,
    cover_kept: Amount,
    fund_kept: Amount,
) -> Amount:
    in_funds = in_protected * protected_growth + in_option * option_growth
    return grown(in_cover, cover_growth, cover_kept) + in_funds * fund_kept


# Steps 1 to 3 of the month: premium, charges, risk premium.
RISK = (amount_at_risk, charged_risk, after_risk_premium, after_inheritance)
PAY_IN = (after_costs, *RISK)
GLIDING = (glided, protected_glided)
