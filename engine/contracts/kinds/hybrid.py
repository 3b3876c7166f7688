"""Static, two-pot and three-pot hybrids: one rule shares the account out, each month anew."""

from engine.arithmetic import Amount, larger, smaller, when
from engine.contracts.kinds.kind import POTS, Kind
from engine.contracts.rules import GLIDING, earned, mixed, pots_grown
from engine.contracts.terms import discount, opening_discount
from engine.steps import Steps, rule


@rule("Charges until the next premium")
def charges_ahead(next_payment_due: Amount, charges_from_now: Amount) -> Amount:
    return when(next_payment_due, 0.0, charges_from_now)


@rule("Those and this month's")
def charges_from_now(charges: Amount, charges_ahead: Amount, least_growth: Amount) -> Amount:
    return charges + charges_ahead / least_growth


@rule("Or what is locked in", sets="secured", needs="lock_in")
def secured_or_locked(secured: Amount, locked: Amount, locked_before: Amount) -> Amount:
    """Return the amount to secure. Only a policy in force has anything `locked_before`."""
    return larger(larger(secured, locked_before), locked)


@rule("Required at month's end G")
def required(secured: Amount, discount: Amount, charges_ahead: Amount) -> Amount:
    return secured * discount + charges_ahead


@rule("Worst growth f", "factor")
def worst_growth(
    protected_floor: Amount,
    glide_floor: Amount,
    protected_glide_share: Amount,
    assumed_loss: Amount,
    fund_kept: Amount,
) -> Amount:
    floor = mixed(protected_floor, glide_floor, protected_glide_share)
    return larger(floor, 1 - assumed_loss) * fund_kept


@rule("In cover fund")
def in_cover(
    account: Amount, required: Amount, worst_growth: Amount, least_growth: Amount
) -> Amount:
    """Return the least in the cover fund that secures the guarantee after the worst month."""
    gap = least_growth - worst_growth
    return smaller(larger(required / gap - worst_growth / gap * account, 0.0), account)


@rule("In protected pot")
def in_protected(
    account: Amount, in_cover: Amount, required: Amount, worst_growth: Amount
) -> Amount:
    rest = account - in_cover
    return when(worst_growth > 0, smaller(rest, required / worst_growth), rest)


@rule("In free pot")
def in_option(account: Amount, in_cover: Amount, in_protected: Amount) -> Amount:
    return account - in_cover - in_protected


@rule("Locked in L", needs="lock_share")
def locked(locked: Amount, account: Amount, lock_share: Amount) -> Amount:
    return larger(locked, lock_share * account)


@rule("Top-up to L at maturity", needs="lock_share")
def lock_top_up(
    account: Amount, locked: Amount, locked_before: Amount, is_last_month: Amount
) -> Amount:
    return is_last_month * larger(larger(locked, locked_before) - account, 0.0)


@rule("With that top-up", sets="account", needs="lock_share")
def final_value(account: Amount, lock_top_up: Amount) -> Amount:
    return account + lock_top_up


@rule("Bonus", sets="bonus")
def earned_bonus(earned: Amount) -> Amount:
    return larger(earned, 0.0)


@rule()
def cover_balances(cover_balances: Amount, in_cover: Amount) -> Amount:
    return cover_balances + in_cover


@rule()
def protected_balances(protected_balances: Amount, in_protected: Amount) -> Amount:
    return protected_balances + in_protected


@rule()
def option_balances(option_balances: Amount, in_option: Amount) -> Amount:
    return option_balances + in_option


class Hybrid(Kind):
    name = "hybrid"
    pots = POTS
    needed_keys = ("cover_fund", "guaranteed_rate", "options", "guarantee.share_of_premiums")
    further_keys = (
        *("guarantee.protected_fund", "guarantee.split", "guarantee.assumed_loss"),
        *("guarantee.lock_in", "guarantee.lock_in_from", "surplus.terminal_share", "glide_path"),
        "guarantee.rebalancing",
    )
    state = ("account", "locked", "lock_top_up", "earned")
    allocation = (secured_or_locked, required, worst_growth, in_cover, in_protected, in_option)
    growth = (*GLIDING, earned, pots_grown, locked, lock_top_up, final_value)
    bonus = (earned_bonus,)
    balances = (cover_balances, protected_balances, option_balances)
    backward_month = Steps(
        (discount, opening_discount, charges_ahead, charges_from_now),
        state=("opening_discount", "charges_from_now"),
    )


HYBRID = Hybrid()
