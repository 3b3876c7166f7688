"""The KID's capital market without its risk premia, and what a policy's pots earn in it."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.arrays import LANES, MONTH, Floats, by_year, untiled
from engine.market.cover_fund import Crediting, credited_rates, monthly_growth, smoothed_returns
from engine.market.funds import (
    Fund,
    Investment,
    after_fund_costs,
    cash_growth,
    invested_share,
    investment_growth,
    next_level,
)
from engine.market.inputs import investment_volatility
from engine.market.model import MarketModel, Paths
from engine.market.rates import RateModel
from engine.market.scenarios import DailyNormals, draw_paths
from engine.memo import Memo
from engine.solvency.curve import RiskFreeCurve
from engine.solvency.policy import Policy


class Economy:
    """Risk-neutral paths on one curve. Arrays are `[year, path]`, from time 0.

    A `certain` economy has one path without any volatility, on which all earns the forward rate.
    `paths` and `days` have no drift, so economies that differ only in their curve can share them.
    """

    def __init__(
        self,
        market: MarketModel,
        curve: RiskFreeCurve,
        years: int,
        certain: bool = False,
        paths: Paths | None = None,
        days: DailyNormals | None = None,
    ) -> None:
        kid, scale = market.rates, 0 if certain else 1
        rates = RateModel(kid.a, kid.b, scale * kid.sigma, scale * kid.eta, kid.rho)
        count = 1 if certain else market.paths
        self.model = MarketModel(curve, rates, 0.0, market.equity_volatility, count, market.seed)
        self.curve, self.years, self.certain = curve, years, certain
        self.paths = paths or draw_paths(self.model, 12 * years)
        self.days = days or DailyNormals(market.seed)
        self.monthly_prices = curve.price(np.arange(12 * years + 1) / 12)
        self.prices = self.monthly_prices[::12]
        random = untiled(self.paths.integral.reshape(-1, years, 12, LANES).sum(axis=2), count)
        cash = random + self.model.cash_drift(12 * years).reshape(years, 12).sum(axis=1)[:, None]
        self.deflators = np.vstack([np.ones(count), np.exp(-cash.cumsum(axis=0))])
        self.deflator_noise = self.deflators - self.prices[:, None]
        self._returns: Memo[Floats] = Memo(size=8)

    @cached_property
    def _regressor(self) -> tuple[Floats, Floats]:
        """The centred deflators, and the weights that give a year's slope on them."""
        centred = self.deflators - self.deflators.mean(axis=1, keepdims=True)
        squares = (centred**2).sum(axis=1, keepdims=True)
        varies = squares > 1e-20 * centred.shape[1] * self.prices[:, None] ** 2
        return centred, np.divide(centred, squares, out=np.zeros_like(centred), where=varies)

    @cached_property
    def _weights(self) -> Floats:
        miss = self.deflator_noise.mean(axis=1, keepdims=True)
        return np.asarray(1 / self.model.paths - miss * self._regressor[1])

    def expected(self, deflated: Floats, first_year: int) -> Floats:
        """Return each year's mean, with that year's deflator as a control variate.

        A payment that is the same on every path then gets exactly the curve's price.
        """
        weights = self._weights[first_year : first_year + len(deflated)]
        return np.asarray(np.einsum("tp,tp->t", weights, deflated))

    def residuals(self, deflated: Floats) -> Floats:
        """Return each path's share in the error of the sum of `expected(deflated, 0)`."""
        centred, slope_weights = self._regressor
        slopes = (slope_weights * deflated).sum(axis=1, keepdims=True)
        return np.asarray((deflated - slopes * centred).sum(axis=0))

    def cover_returns(self, crediting: Crediting) -> Floats:
        assets = crediting.assets
        if self.certain:
            assets = replace(assets, equity_volatility=0.0)
        return self._returns.get(
            assets.fingerprint, lambda: smoothed_returns(assets, self.model, self.paths)
        )

    def growth(self, investment: Investment, years: int) -> Floats:
        """Return a fund's monthly factors over the first `years`, tiled."""
        if self.certain:
            investment = _changed(investment, volatility=0.0)
        all_years, months = self.paths, 12 * years
        x, y = all_years.x[:, : months + 1], all_years.y[:, : months + 1]
        paths = Paths(x, y, all_years.integral[:, :months], all_years.z[:, :months])
        return np.ascontiguousarray(investment_growth(investment, self.model, paths))


@dataclass(frozen=True)
class FundReturns:
    """What one fund earns in an economy. `kept` is the share that a year's fund costs leave.

    `gains[year, path]` is the deflated gain on 1 that is invested for the year. Its mean is zero.
    """

    factors: Floats
    kept: float
    gains: Floats


class Returns:
    """What the pots and pensions of all policies with the same `pots_key` earn in one economy.

    It is the `World` in which their market inputs are grown. Without `sharing`, the cover fund
    credits only the guaranteed rate.
    """

    def __init__(self, policy: Policy, economy: Economy, years: int, sharing: bool = True) -> None:
        self.economy, self.model, self.paths = economy, economy.model, economy.paths
        self.days = economy.days
        self.sharing, self.has_random_surplus = sharing, sharing and not economy.certain
        backing = policy.backing
        self.cover_cost = _cover_cost(backing.crediting)
        self._funds = {one: _fund_returns(one, economy, years) for one in backing.funds.values()}
        self.funds = {name: self._funds[fund] for name, fund in backing.held.items()}
        self.market = backing.market(self)
        self.pension_cost = _cover_cost(policy.pension_crediting)
        self.pension_index = np.ones_like(economy.deflators)
        if policy.annuity and (rule := policy.pension_crediting):
            credited = untiled(self.credited_rates(rule), economy.model.paths)
            rises = np.maximum(1, (1 + credited) / (1 + policy.annuity.rate))
            self.pension_index[1:] = rises.cumprod(axis=0)
        self.deflated_index = self.pension_index * economy.deflators
        self.index_prices = self.deflated_index.mean(axis=1)

    def fund_growth(self, fund: Investment, is_shared: bool) -> Floats:
        return self._funds[fund].factors

    def volatility(self, fund: Investment) -> float:
        return 0.0 if self.economy.certain else investment_volatility(fund)

    def credited_rates(self, crediting: Crediting) -> Floats:
        if self.sharing:
            return credited_rates(crediting, self.economy.cover_returns(crediting))
        guaranteed = by_year(crediting.guaranteed_rate, self.economy.years)
        return np.tile(guaranteed[:, None], (len(self.paths.z), 1, LANES))

    def cover_growth(self, crediting: Crediting) -> Floats:
        return np.asarray(monthly_growth(self.credited_rates(crediting)))

    def kept(self, key: Hashable, compute: Callable[[], Floats]) -> Floats:
        return compute()


def pots_key(policy: Policy) -> Hashable:
    """Return a value that is equal for the policies of one product which can share `Returns`."""
    pension = policy.pension_crediting
    kind = policy.contract.kind.name if policy.remaining else "pension"
    return policy.product, kind, policy.backing.key, pension and pension.fingerprint


def _cover_cost(crediting: Crediting | None) -> float:
    return crediting.management_cost + crediting.transaction_cost if crediting else 0.0


def _changed(investment: Investment, **changes: float) -> Investment:
    holdings = ((weight, replace(fund, **changes)) for weight, fund in investment.holdings)  # type: ignore[arg-type]
    return Investment(tuple(holdings))


def _fair_growth(fund: Fund, economy: Economy, years: int) -> Floats:
    """Return a fund's growth without the top-up to its floor, since only that is a fair game.

    A fund that manages its floor keeps its share in cash, and so stays close to its true growth.
    """
    growth = economy.growth(Investment.of(replace(fund, floor=0.0)), years)
    if fund.manages_floor:
        cash = after_fund_costs(cash_growth(economy.model, economy.paths), fund.costs.total)
        level = fund.floor
        for month in range(12 * years):
            invested = invested_share(level, fund.multiplier)
            growth[:, month] = invested * growth[:, month] + (1 - invested) * cash[:, month]
            kept = np.maximum(growth[:, month], level)
            level = next_level(level, kept, fund.floor, fund.resets_after(month), fund.follows_high)
    return growth


def _fund_returns(investment: Investment, economy: Economy, years: int) -> FundReturns:
    factors = economy.growth(investment, years)
    fair = factors
    if investment.has_floor:
        parts = [
            weight * _fair_growth(fund, economy, years) for weight, fund in investment.holdings
        ]
        fair = np.sum(parts, axis=0)
    yearly = untiled(fair.reshape(-1, years, 12, LANES).prod(axis=2), economy.model.paths)
    kept = sum(w * math.exp(-fund.costs.total * MONTH) for w, fund in investment.holdings) ** 12
    deflators = economy.deflators[: years + 1]
    return FundReturns(factors, kept, deflators[1:] * yearly - deflators[:-1] * kept)
