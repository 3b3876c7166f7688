"""Index participation: each year, the cover fund's surplus buys a payoff on an index."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.arithmetic import Amount, larger, smaller, when
from engine.arrays import LANES, MONTH, Floats, by_year
from engine.content import Content
from engine.market.funds import equity_log_growth
from engine.market.index_prices import capped_means, caps_for, yearly_means
from engine.market.model import MarketModel, Paths
from engine.stated import stated
from engine.steps import Steps, apply, rule

# Below this mean a payoff is worthless, and the surplus stays in the account.
WORTHLESS = 1e-6


@dataclass(frozen=True)
class IndexParticipation(Content):
    """The payoff on an index that the surplus buys each year.

    With a `cap` or a `quota`, the payoff is the sum of capped monthly returns, and the surplus sets
    the other of the two.
    """

    volatility: float
    dividend_yield: float = 0.0
    cap: float | None = None
    quota: float | None = None
    share: float = stated(1.0, "index_share", "Share of the surplus that buys the index payoff")

    @property
    def month(self) -> Steps:
        is_yearly = self.cap is None and self.quota is None
        return Steps((compounded if is_yearly else capped_sum,), state=("index_result",))


@rule("Index's return so far this year", "rate", sets="index_result")
def compounded(index_result: Amount, index_return: Amount) -> Amount:
    return (1 + index_result) * (1 + index_return) - 1


@rule("Capped returns so far this year", "rate", sets="index_result")
def capped_sum(index_result: Amount, index_return: Amount, index_cap: Amount) -> Amount:
    return index_result + smaller(index_return, index_cap)


@rule("Surplus b", "rate")
def surplus(credited_rate: Amount, guaranteed_rate: Amount) -> Amount:
    return larger(credited_rate - guaranteed_rate, 0.0)


@rule("Quota", "rate")
def index_quota(surplus: Amount, payoff_mean: Amount) -> Amount:
    return when(payoff_mean > WORTHLESS, surplus / payoff_mean, 0.0)


@rule("Index credit", "rate")
def index_credit(index_quota: Amount, index_result: Amount) -> Amount:
    return index_quota * larger(index_result, 0.0)


@rule("Credit less the surplus", "rate")
def index_gain(index_credit: Amount, surplus: Amount, index_quota: Amount) -> Amount:
    return when(index_quota > 0, index_credit - surplus, 0.0)


YEAR_END = (surplus, index_quota, index_credit, index_gain)


class IndexMarket(NamedTuple):
    """The index's `returns` by month, and each year's cap and mean payoff F, all tiled."""

    returns: Floats
    caps: Floats
    means: Floats


def index_market(
    index: IndexParticipation, model: MarketModel, paths: Paths, surpluses: Floats
) -> IndexMarket:
    growth, returns = equity_log_growth(index.volatility, model, paths), np.empty(paths.z.shape)
    for tile in range(len(returns)):
        returns[tile] = np.expm1(growth(tile) - index.dividend_yield * MONTH)
    drifts = model.log_yields(paths, 1)[:, :-1] - index.dividend_yield
    if index.quota is not None:
        return IndexMarket(returns, *caps_for(surpluses / index.quota, drifts, index.volatility))
    if index.cap is None:
        return IndexMarket(
            returns, np.full_like(drifts, np.inf), yearly_means(drifts, index.volatility)
        )
    means = capped_means(drifts, index.volatility, index.cap)
    return IndexMarket(returns, np.full_like(drifts, index.cap), means)


def index_years(
    index: IndexParticipation,
    model: MarketModel,
    paths: Paths,
    credited: Floats,
    guaranteed_rate: tuple[float, ...],
) -> tuple[IndexMarket, Floats]:
    """Return the index's market, and each year's credit less the surplus that bought it.

    Both are tiled like the `credited` rates.
    """
    guaranteed = by_year(guaranteed_rate, credited.shape[1])[:, None]
    market = index_market(index, model, paths, surplus(credited, guaranteed))
    values: dict[str, Amount] = {"index_result": 0.0, "index_cap": market.caps}
    by_month = market.returns.reshape(len(credited), -1, 12, LANES)
    for month in range(12):
        values = apply(index.month.rules, values | {"index_return": by_month[:, :, month]})
    values |= {
        "credited_rate": credited,
        "guaranteed_rate": guaranteed,
        "payoff_mean": market.means,
    }
    return market, np.ascontiguousarray(apply(YEAR_END, values)["index_gain"])
