"""Daily rebalancing of a two-pot hybrid: steps 4 and 5 of the month, on each of its 21 days."""

import math

from engine.arithmetic import Amount, exp
from engine.arrays import MONTH
from engine.compiling import standing_in_for
from engine.contracts.kinds import hybrid
from engine.contracts.rules import glided, mixed, pots_grown, protected_glided
from engine.market.scenarios import DAY_NAMES, DAYS_A_MONTH
from engine.steps import Rule, Rules, rule

_ROOT_OF_A_DAY = math.sqrt(MONTH / DAYS_A_MONTH)


# A call to the C library would make the compiled loop take one path at a time. So it uses series,
# whose error is below 1e-12 for a day's move of 10 %, and below 1e-8 for one of 35 %.
@standing_in_for(exp)
def small_exp(x: float) -> float:
    square = x * x
    low = (1 + x) + square * (1 / 2 + x * (1 / 6))
    high = (1 / 24 + x * (1 / 120)) + square * (1 / 720 + x * (1 / 5040))
    return low + (square * square) * high


@standing_in_for(lambda factor: factor ** (1 / DAYS_A_MONTH))
def of_one_day(factor: float) -> float:
    root = math.sqrt(math.sqrt(factor))
    z = (root - 1) / (root + 1)
    w = z * z
    atanh = z * (1 + w * (1 / 3 + w * (1 / 5 + w * (1 / 7 + w * (1 / 9 + w * (1 / 11))))))
    return float(small_exp(8 / DAYS_A_MONTH * atanh))


@rule("Guaranteed growth of a day", "factor")
def least_day_growth(least_growth: Amount) -> Amount:
    return of_one_day(least_growth)


@rule("Worst growth of a day", "factor")
def worst_day_growth(assumed_loss: Amount, fund_kept: Amount) -> Amount:
    return (1 - assumed_loss) * of_one_day(fund_kept)


@rule("Cover fund's growth of a day", "factor")
def cover_day_growth(cover_growth: Amount, cover_kept: Amount) -> Amount:
    return of_one_day(cover_growth * cover_kept)


@rule("Option's mean growth of a day", "factor")
def option_day_growth(option_growth: Amount, fund_kept: Amount) -> Amount:
    return of_one_day(option_growth * fund_kept)


@rule("Volatility of a day", "factor")
def day_volatility(
    option_volatility: Amount, glide_volatility: Amount, glide_share: Amount
) -> Amount:
    return mixed(option_volatility, glide_volatility, glide_share) * _ROOT_OF_A_DAY


@rule("Required before the first day", sets="day_required")
def opening_required(required: Amount, least_growth: Amount) -> Amount:
    return required / least_growth


@rule()
def times(amount: Amount, factor: Amount) -> Amount:
    return amount * factor


@rule()
def day_grown(
    account: Amount,
    day_cover: Amount,
    cover_day_growth: Amount,
    option_day_growth: Amount,
    day_volatility: Amount,
    normal: Amount,
    day_mean: Amount,
) -> Amount:
    growth = option_day_growth * small_exp(day_volatility * (normal - day_mean))
    return account * growth + day_cover * (cover_day_growth - growth)


@rule()
def nothing() -> Amount:
    return 0.0


@rule()
def with_day(so_far: Amount, balance: Amount) -> Amount:
    return so_far + balance * (1 / DAYS_A_MONTH)


@rule("Mean in the option", sets="in_option")
def mean_in_option(mean_account: Amount, in_cover: Amount) -> Amount:
    return mean_account - in_cover


def _day(number: int, normal: str) -> Rules:
    def on_day(one: Rule, title: str, sets: str, **reads: str) -> Rule:
        return one.bound(f"{sets}_on_{number}", f"Day {number}: {title}", sets, **reads)

    by_day = {"worst_growth": "worst_day_growth", "least_growth": "least_day_growth"}
    return (
        on_day(times, "required", "day_required", amount="day_required", factor="least_day_growth"),
        on_day(hybrid.in_cover, "in cover fund", "day_cover", required="day_required", **by_day),
        on_day(with_day, "mean in cover fund", "in_cover", so_far="in_cover", balance="day_cover"),
        on_day(with_day, "mean account", "mean_account", so_far="mean_account", balance="account"),
        on_day(day_grown, "account", "account", normal=normal),
    )


# What stands in place of each rule of a hybrid's month. The pots are the means of their days.
DAILY: dict[Rule, Rules] = {
    hybrid.worst_growth: (
        *(glided, least_day_growth, worst_day_growth),
        *(cover_day_growth, option_day_growth, day_volatility),
    ),
    hybrid.in_cover: (
        opening_required,
        *(nothing.bound(f"no_{name}", "", name) for name in ("in_cover", "mean_account")),
        *(one for number, name in enumerate(DAY_NAMES, 1) for one in _day(number, name)),
    ),
    hybrid.in_protected: (nothing.bound("in_protected", ""),),
    hybrid.in_option: (mean_in_option,),
    **dict.fromkeys((glided, protected_glided, pots_grown), ()),
}
