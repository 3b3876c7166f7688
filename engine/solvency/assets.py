"""What an interest shock does to the assets behind an account, as the KID's model sees them."""

from functools import lru_cache

import numpy as np

from engine.market.cover_fund import CoverAssets, bond_term
from engine.market.funds import Investment
from engine.solvency.curve import RiskFreeCurve
from engine.solvency.payments import InForce, pot_balances


def revaluation(one: InForce, before: RiskFreeCurve, after: RiskFreeCurve) -> tuple[float, float]:
    """Return what a change of curve gains on one policy's cover fund assets, and on its fund units.

    The gain on the fund units is also the change of its account.
    """
    policy, account = one.policy, max(0.0, one.policy.account)
    if not policy.remaining:
        rule = policy.pension_crediting or policy.crediting
        return (account * cover_fund_gain(rule.assets, before, after) if rule else 0.0), 0.0
    funds = policy.backing.held
    given = {f"{name}_floor": fund.floor for name, fund in funds.items()}
    pots = pot_balances(one.schedule, {"account": np.zeros((1, 1))}, given, months=1)
    if not (whole := sum(pot.item() for pot in pots.values())):
        return 0.0, 0.0
    held = {role: account * pot.item() / whole for role, pot in pots.items()}
    on_funds = sum(
        held.get(name, 0.0) * fund_gain(one, before, after) for name, one in funds.items()
    )
    if not policy.crediting:
        return 0.0, on_funds
    return held["cover"] * cover_fund_gain(policy.crediting.assets, before, after), on_funds


@lru_cache(maxsize=64)
def cover_fund_gain(assets: CoverAssets, before: RiskFreeCurve, after: RiskFreeCurve) -> float:
    """Return the gain on a cover fund whose book value is 1.

    Its bonds are equal parts that fall due in 1 to n years. Where the newest coupon is left to the
    model, that bond is bought after the shock.
    """
    term = bond_term(assets.duration)
    coupons = list(assets.past_coupons[len(assets.past_coupons) - term + 1 :])
    if assets.current_coupon is not None:
        coupons.append(assets.current_coupon)
    years = np.arange(1, len(coupons) + 1)
    change = after.price(years) - before.price(years)
    gains = np.array(coupons) * change.cumsum() + change
    return float((1 - assets.equity_share) * gains.sum() / term)


@lru_cache(maxsize=256)
def fund_gain(investment: Investment, before: RiskFreeCurve, after: RiskFreeCurve) -> float:
    """Return the gain on funds that are worth 1.

    A fund's bonds are one zero bond of its duration.
    """
    return sum(
        weight
        * fund.bond_share
        * float(after.price(fund.duration) / before.price(fund.duration) - 1)
        for weight, fund in investment.holdings
    )
