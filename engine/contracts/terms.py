"""The rules whose results are the same on every path: premiums, charges and rates, by month.

They read what the contract states, and its `calendar`.
"""

from engine.arithmetic import Amount, larger, smaller, when
from engine.arrays import MONTH
from engine.steps import Steps, rule


@rule("Gross premium")
def premium(premium_amount: Amount, payments_per_year: Amount, payment_due: Amount) -> Amount:
    return premium_amount / payments_per_year * payment_due


@rule("Paid so far")
def paid(premium_amount: Amount, payments_per_year: Amount, payments_made: Amount) -> Amount:
    return premium_amount * payments_made / payments_per_year


@rule("Sum of all premiums")
def premium_sum(premium_amount: Amount, payments_per_year: Amount, payments: Amount) -> Amount:
    return premium_amount * payments / payments_per_year


@rule("Net premium")
def net_premium(premium: Amount, insurance_tax: Amount) -> Amount:
    return premium / (1 + insurance_tax)


@rule("Sum of net premiums")
def net_sum(premium_sum: Amount, insurance_tax: Amount) -> Amount:
    return net_premium(premium_sum, insurance_tax)


@rule("Acquisition instalment")
def instalment(
    cost_acquisition: Amount,
    cost_acquisition_years: Amount,
    net_sum: Amount,
    year: Amount,
    payment_due: Amount,
    payments: Amount,
    payments_per_year: Amount,
) -> Amount:
    """Return the month's part of the acquisition cost, spread evenly over the first premiums."""
    parts = smaller(payments, cost_acquisition_years * payments_per_year)
    return when(year <= cost_acquisition_years, cost_acquisition * net_sum * payment_due / parts, 0)


@rule("Entry cost")
def entry_cost(
    instalment: Amount,
    cost_entry_premium: Amount,
    cost_premium: Amount,
    net_premium: Amount,
    is_single: Amount,
) -> Amount:
    return instalment + (cost_entry_premium + is_single * cost_premium) * net_premium


@rule("Cost of a regular premium")
def premium_cost(cost_premium: Amount, net_premium: Amount, is_single: Amount) -> Amount:
    return (1 - is_single) * cost_premium * net_premium


@rule("Guarantee at maturity")
def guarantee(guaranteed_share: Amount, premium_sum: Amount) -> Amount:
    return guaranteed_share * premium_sum


@rule("Guarantee on the premiums so far", needs="has_protected_pot")
def secured(guaranteed_share: Amount, paid: Amount) -> Amount:
    return guaranteed_share * paid


@rule("Share locked in now", "rate", needs="lock_in")
def lock_share(lock_in: Amount, lock_in_from: Amount, year: Amount, ends_year: Amount) -> Amount:
    return when(year >= lock_in_from, lock_in * ends_year, 0.0)


@rule("Share of the glide path's fund", "rate", needs="glide_path_share")
def glide_share(
    glide_path_share: Amount, glide_path_years: Amount, months_of_term_left: Amount
) -> Amount:
    reached = larger(1 - months_of_term_left / (12 * glide_path_years), 0.0)
    return glide_path_share * when(glide_path_years > 0, reached, 1.0)


@rule(needs="glides_protected_pot")
def protected_glide_share(glide_share: Amount) -> Amount:
    return glide_share


@rule("Least death benefit")
def death_floor(death_share_of_premiums: Amount, paid: Amount, death_fixed: Amount) -> Amount:
    return larger(death_share_of_premiums * paid, death_fixed)


@rule("Guaranteed growth u", "factor", needs="has_cover_pot")
def least_growth(guaranteed_rate: Amount, cost_cover_assets: Amount) -> Amount:
    return (1 + guaranteed_rate) ** MONTH * (1 - cost_cover_assets / 12)


@rule("Discount from maturity at u", "factor")
def discount(is_last_month: Amount, opening_discount: Amount) -> Amount:
    return when(is_last_month, 1.0, opening_discount)


@rule("Discount to the month's start", "factor")
def opening_discount(discount: Amount, least_growth: Amount) -> Amount:
    return discount / least_growth


@rule("Charges")
def charges(
    cost_fixed: Amount,
    cost_premium_sum: Amount,
    net_sum: Amount,
    cost_guaranteed_sum: Amount,
    guaranteed_sum: Amount,
) -> Amount:
    yearly = cost_fixed + cost_premium_sum * net_sum
    return (yearly + cost_guaranteed_sum * larger(guaranteed_sum, 0.0)) / 12


@rule("Running costs after surplus")
def running_costs(premium_cost: Amount, charges: Amount, cost_surplus: Amount) -> Amount:
    return (1 - cost_surplus) * (premium_cost + charges)


@rule("Premium less costs")
def deposit(net_premium: Amount, entry_cost: Amount, running_costs: Amount) -> Amount:
    return net_premium - entry_cost - running_costs


@rule("Death rate charged", "factor")
def risk_rate(death_rate: Amount, risk_surplus: Amount) -> Amount:
    return (1 - risk_surplus) * death_rate / 12


@rule("Its best estimate", "factor")
def fair_risk_rate(fair_death_rate: Amount, risk_rate: Amount) -> Amount:
    return smaller(fair_death_rate / 12, risk_rate)


@rule("Left of cover fund after its charge", "factor", needs="has_cover_pot")
def cover_kept(cost_cover_assets: Amount, cost_surplus: Amount) -> Amount:
    return 1 - (1 - cost_surplus) * cost_cover_assets / 12


@rule("Left of funds after their charge", "factor", needs="has_fund_pot")
def fund_kept(cost_fund_assets: Amount, cost_surplus: Amount) -> Amount:
    return cover_kept(cost_fund_assets, cost_surplus)


@rule("Instalments so far")
def instalments(instalments: Amount, instalment: Amount) -> Amount:
    return instalments + instalment


def exit_scale(cost_acquisition_kept: Amount, due: Amount, in_all: Amount) -> Amount:
    """Return the share of the acquisition costs `due` so far that the law lets an exit bear."""
    return when(due > 0, smaller(cost_acquisition_kept * in_all / due, 1.0), 1.0)


@rule("Instalment that this exit bears", sets="instalment")
def scaled_instalment(instalment: Amount, exit_scale: Amount) -> Amount:
    return instalment * exit_scale


# The guaranteed sum S is found after these rules, and before those of AFTER_GUARANTEED_SUM.
BEFORE_GUARANTEED_SUM = (
    *(premium, paid, premium_sum, net_premium, net_sum, instalment, entry_cost, premium_cost),
    *(guarantee, secured, lock_share, glide_share, protected_glide_share),
    *(death_floor, least_growth),
)
CHARGING = (charges, running_costs, deposit, risk_rate)
AFTER_GUARANTEED_SUM = (*CHARGING, fair_risk_rate, cover_kept, fund_kept)
INSTALMENTS = Steps((instalments,), state=("instalments",))
# This runs from maturity back to the start.
DISCOUNTING = Steps((discount, opening_discount), state=("opening_discount",))
ON_EXIT = (scaled_instalment, entry_cost, deposit)
# Surpluses can be withdrawn, so what is guaranteed is worked out without them.
WITHOUT_SURPLUS = {"cost_surplus": 0.0, "risk_surplus": 0.0}
# An exit changes neither S nor an endowment's amounts at risk.
GUARANTEED_ON_EXIT = WITHOUT_SURPLUS | {"is_endowment": 0.0}
# The values that terms keep where the rules that would set them are passed over.
UNLESS_SET = {
    **dict.fromkeys(("least_growth", "cover_kept", "fund_kept"), 1.0),
    **dict.fromkeys(("glide_floor", "glide_volatility", "locked", "locked_before"), 0.0),
    **dict.fromkeys(("cover_growth", "protected_growth", "option_growth", "glide_growth"), 0.0),
    **dict.fromkeys(("amount_at_risk", "withheld", "glide_share", "protected_glide_share"), 0.0),
}
