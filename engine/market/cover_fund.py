"""The cover fund's smoothed return, and the rate that it credits (AVÖ 4, DAV 3.5.2)."""

import math
from dataclasses import dataclass

import numpy as np

from engine.arithmetic import Amount, larger
from engine.arrays import LANES, MONTH, Floats, by_year
from engine.content import Content
from engine.market.curve import par_yield
from engine.market.funds import equity_log_growth
from engine.market.model import MarketModel, Paths
from engine.market.rates import decay
from engine.stated import stated, stated_in
from engine.steps import rule

COVER_FUND_CRM = 2


def bond_term(duration: float) -> int:
    """Return the term of the bonds that are bought: twice the duration, rounded half up."""
    return max(1, math.floor(2 * duration + 0.5))


@dataclass(frozen=True)
class CoverAssets(Content):
    """What a cover fund holds, and what it has earned in the past.

    `past_coupons` are K(-n-1) to K(-1), spread included. K(0) is simulated unless `current_coupon`
    gives it.
    """

    duration: float
    equity_share: float
    equity_volatility: float
    past_equity_returns: tuple[float, ...]
    past_coupons: tuple[float, ...]
    current_coupon: float | None = None
    future_spread: float = 0.0


@dataclass(frozen=True)
class Crediting(Content):
    """How a cover fund's return reaches one tariff.

    One formula serves both standards: Austria has no owner's share and no shifts, and Germany
    has a participation of 1.
    """

    assets: CoverAssets
    declared_rate: float = stated(0.0, "declared_rate", "Rate declared for the first year")
    guaranteed_rate: tuple[float, ...] = (0.0,)
    management_cost: float = stated(0.0, "cover_management", "Management cost")
    transaction_cost: float = stated(0.0, "cover_transaction", "Transaction cost")
    owner_share: float = stated(0.0, "owner_share", "Owner's share, of the assets")
    participation: float = stated(1.0, "participation", "Participation in the surplus")
    declaration_shift: tuple[float, ...] = stated((0.0,), "declaration_shift", "Declaration shift")
    consortium_shift: float = stated(0.0, "consortium_shift", "Consortium shift")


def coupons(assets: CoverAssets, model: MarketModel, paths: Paths) -> Floats:
    """Return the coupons K(t) for t from -n-1 to the start of the last year, tiled."""
    years, past = np.arange(paths.months // 12), len(assets.past_coupons)
    terms = np.arange(1, bond_term(assets.duration) + 1)[:, None]
    at_rest = model.log_price_at_rest(years, years + terms)[..., None]
    x_weight, y_weight = (decay(k, terms)[..., None] for k in (model.rates.a, model.rates.b))
    m_x, m_y, _ = model.rates.premia(paths.months)
    result = np.empty((len(paths.x), past + len(years), LANES))
    result[:, :past] = np.array(assets.past_coupons)[:, None]
    for tile in range(len(result)):
        x = paths.x[tile, :-1:12] + m_x[:-1:12, None]
        y = paths.y[tile, :-1:12] + m_y[:-1:12, None]
        prices = np.exp(at_rest - x_weight * x - y_weight * y)
        result[tile, past:] = par_yield(prices) + assets.future_spread
    if assets.current_coupon is not None:
        result[:, past] = assets.current_coupon
    return result


def smoothed_returns(assets: CoverAssets, model: MarketModel, paths: Paths) -> Floats:
    """Return the smoothed returns R(t) for t from 1 to the start of the last year, tiled."""
    years, term = paths.months // 12, bond_term(assets.duration)
    history = coupons(assets, model, paths)
    # Both of these run from t = -1.
    mean_coupon = sum(history[:, lag : lag + years + 1] for lag in range(term)) / term
    equity = np.empty_like(mean_coupon)
    equity[:, :2] = 1 + np.array(assets.past_equity_returns)[:, None]
    log_growth = equity_log_growth(assets.equity_volatility, model, paths)
    for tile in range(len(equity)):
        equity[tile, 2:] = np.exp(log_growth(tile).reshape(years, 12, LANES)[:-1].sum(axis=1))
    mixed = assets.equity_share * equity + (1 - assets.equity_share) * (1 + mean_coupon)
    return np.asarray(np.cbrt(mixed[:, 2:] * mixed[:, 1:-1] * mixed[:, :-2]) - 1)


@rule("Credited rate", "rate", sets="credited_rate")
def first_rate(
    guaranteed_rate: Amount,
    declared_rate: Amount,
    consortium_shift: Amount,
    declaration_shift: Amount,
) -> Amount:
    return larger(guaranteed_rate, declared_rate + consortium_shift) + declaration_shift


@rule("Credited rate", "rate", sets="credited_rate")
def later_rate(
    smoothed_return: Amount,
    guaranteed_rate: Amount,
    cover_management: Amount,
    cover_transaction: Amount,
    owner_share: Amount,
    participation: Amount,
    consortium_shift: Amount,
    declaration_shift: Amount,
) -> Amount:
    costs = cover_management + cover_transaction + owner_share
    surplus = larger(smoothed_return - costs - guaranteed_rate + consortium_shift, 0.0)
    return guaranteed_rate + participation * surplus + declaration_shift


@rule("Credited rate", "rate", sets="credited_rate")
def stressed_rate(guaranteed_rate: Amount) -> Amount:
    return guaranteed_rate


@rule("Cover fund's growth", "factor", sets="cover_growth")
def monthly_growth(credited_rate: Amount) -> Amount:
    return (1 + credited_rate) ** MONTH


def credited_rates(crediting: Crediting, returns: Floats) -> Floats:
    """Return the rate that is credited in each policy year, tiled, from the `smoothed_returns`."""
    tiles, later_years, _ = returns.shape
    given = {one.name: one.value for one in stated_in(crediting)}
    by_policy_year = {
        name: by_year(getattr(crediting, name), later_years + 1)[:, None]
        for name in ("guaranteed_rate", "declaration_shift")
    }
    rates = np.empty((tiles, later_years + 1, LANES))
    rates[:, 0] = first_rate.on(given | {name: one[0] for name, one in by_policy_year.items()})
    later = {name: one[1:] for name, one in by_policy_year.items()}
    rates[:, 1:] = later_rate.on(given | later | {"smoothed_return": returns})
    return rates


def return_before_costs(crediting: Crediting, credited: float) -> float:
    """Return what the cover fund earns in a steady roll that credits this rate."""
    surplus = max(0.0, credited - crediting.guaranteed_rate[-1])
    kept = surplus / crediting.participation - surplus if crediting.participation else 0.0
    costs = crediting.management_cost + crediting.transaction_cost + crediting.owner_share
    return credited + costs + kept
