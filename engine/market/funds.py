"""Funds, and their growth from month to month (DAV 3.5.3)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Literal

import numpy as np

from engine.arithmetic import Amount, exp, larger, smaller, when
from engine.arrays import MONTH, Floats, aligned_zeros
from engine.content import Content
from engine.findings import Finding
from engine.market.model import STRESS_SCALE, MarketModel, Paths
from engine.market.rates import RateModel, decay
from engine.steps import rule

HIGHEST_PLAUSIBLE_EQUITY_VOLATILITY = 0.5
# A bond fund is flagged above this multiple of the model's volatility, plus the margin.
BOND_VOLATILITY_MULTIPLE, BOND_VOLATILITY_MARGIN = 1.5, 0.005
# The months after which a floor is set anew, or "high" for one on the highest month-end value.
FloorReset = int | Literal["high"]


@dataclass(frozen=True)
class FundCosts(Content):
    """A fund's costs per year. `management` is net of rebates."""

    management: float = 0.0
    transaction: float = 0.0
    performance: float = 0.0

    @cached_property
    def by_kind(self) -> dict[str, float]:
        return {kind.name: getattr(self, kind.name) for kind in fields(self)}

    @property
    def total(self) -> float:
        return self.management + self.transaction + self.performance


@dataclass(frozen=True)
class Fund(Content):
    name: str
    volatility: float
    bond_share: float = 0.0
    duration: float = 0.0
    floor: float = 0.0
    costs: FundCosts = field(default_factory=FundCosts)
    stress_volatility: float | None = None
    crm: int = 1
    floor_reset: FloorReset = 1
    multiplier: float = 0.0

    @property
    def manages_floor(self) -> bool:
        """Whether it moves money into cash to keep a floor that is not set anew each month."""
        return self.floor > 0 and self.floor_reset != 1

    @property
    def follows_high(self) -> bool:
        return self.floor_reset == "high"

    @property
    def monthly_floor(self) -> float:
        """The share of its value that it keeps in any month, on which a hybrid may rely."""
        return self.floor if self.follows_high or not self.manages_floor else 0.0

    def resets_after(self, month: int) -> bool:
        """Say whether the floor is set anew at the end of this month, counted from 0."""
        return isinstance(self.floor_reset, int) and (month + 1) % self.floor_reset == 0

    def equity_volatility(self, rates: RateModel) -> float:
        """Return the equity part's volatility, at which the whole fund has the one it states."""
        if self.bond_share == 1:
            return 0.0
        of_bonds = self.bond_share * rates.bond_volatility(self.duration)
        return math.sqrt(max(0.0, self.volatility**2 - of_bonds**2)) / (1 - self.bond_share)

    @property
    def stress_scale(self) -> float:
        if self.stress_volatility is None or self.volatility == 0:
            return STRESS_SCALE
        return self.stress_volatility / self.volatility

    def findings(self, rates: RateModel) -> list[Finding]:
        equity, bonds = self.equity_volatility(rates), rates.bond_volatility(self.duration)
        if equity > HIGHEST_PLAUSIBLE_EQUITY_VOLATILITY:
            message = (
                f"Fund {self.name}: its volatility of {self.volatility:.1%} and bond share of "
                f"{self.bond_share:.0%} imply an implausible equity volatility of {equity:.0%}."
            )
            return [Finding("warning", "equity_volatility", message)]
        highest = BOND_VOLATILITY_MULTIPLE * bonds + BOND_VOLATILITY_MARGIN
        if self.bond_share == 1 and self.volatility > highest:
            message = (
                f"Fund {self.name} states a volatility of {self.volatility:.1%}, but bonds of its "
                f"duration have {bonds:.1%} in the model, which so understates its risk."
            )
            return [Finding("warning", "bond_volatility", message)]
        return []


@dataclass(frozen=True)
class Investment(Content):
    """What a pot holds: one fund, or a portfolio that is rebalanced every month."""

    holdings: tuple[tuple[float, Fund], ...]

    @classmethod
    def of(cls, fund: Fund) -> "Investment":
        return cls(((1.0, fund),))

    def _weighted(self, value: Callable[[Fund], float]) -> float:
        return sum(weight * value(fund) for weight, fund in self.holdings)

    @cached_property
    def floor(self) -> float:
        """The share of its value that it keeps in any month."""
        return self._weighted(lambda fund: fund.monthly_floor)

    @property
    def has_floor(self) -> bool:
        return any(fund.floor for _, fund in self.holdings)

    @cached_property
    def crm(self) -> float:
        return self._weighted(lambda fund: fund.crm)

    @cached_property
    def costs(self) -> FundCosts:
        return FundCosts(
            self._weighted(lambda fund: fund.costs.management),
            self._weighted(lambda fund: fund.costs.transaction),
            self._weighted(lambda fund: fund.costs.performance),
        )


@rule()
def after_fund_costs(growth: Amount, yearly_costs: Amount) -> Amount:
    return growth * exp(-yearly_costs / 12)


def fund_growth(before_costs: Amount, yearly_costs: Amount, floor: Amount) -> Amount:
    return larger(after_fund_costs(before_costs, yearly_costs), floor)


def invested_share(level: Amount, multiplier: Amount) -> Amount:
    """Return the share that is invested, where `level` is the protected value over the fund's."""
    return smaller(larger(multiplier * (1 - level), 0.0), 1.0)


def managed_growth(
    before_costs: Amount, cash: Amount, invested: Amount, yearly_costs: Amount, level: Amount
) -> Amount:
    return fund_growth(invested * before_costs + (1 - invested) * cash, yearly_costs, level)


def next_level(
    level: Amount, growth: Amount, floor: Amount, resets: Amount, follows_high: Amount
) -> Amount:
    """Return the protected value over the fund's at the start of the next month."""
    return when(resets, floor, larger(level / growth, follows_high * floor))


def investment_growth(
    investment: Investment, model: MarketModel, paths: Paths, stress: bool = False
) -> Floats:
    """Return monthly growth factors after the funds' costs, tiled."""
    growth = aligned_zeros(*paths.z.shape)
    for weight, fund in investment.holdings:
        tile_growth = _growth_by_tile(fund, model, paths, stress)
        # Tile by tile, the temporaries stay in the cache.
        for tile in range(len(growth)):
            growth[tile] += weight * tile_growth(tile)
    return growth


def _growth_by_tile(
    fund: Fund, model: MarketModel, paths: Paths, stress: bool
) -> Callable[[int], Floats]:
    volatility = fund.equity_volatility(model.rates) * (fund.stress_scale if stress else 1)
    equity = equity_log_growth(volatility, model, paths, stress)
    bonds = bond_log_growth(fund.duration, model, paths, stress)
    parts = [(1 - fund.bond_share, equity), (fund.bond_share, bonds)]

    def mixed(tile: int) -> Floats:
        return np.asarray(sum(share * np.exp(part(tile)) for share, part in parts if share))

    if not fund.manages_floor:
        return lambda tile: np.asarray(fund_growth(mixed(tile), fund.costs.total, fund.floor))
    # Each month depends on the one before, so here all tiles take a month together.
    growth = np.stack([mixed(tile) for tile in range(len(paths.z))])
    cash, level = cash_growth(model, paths, stress), fund.floor
    for month in range(paths.months):
        invested = invested_share(level, fund.multiplier)
        growth[:, month] = own = managed_growth(
            growth[:, month], cash[:, month], invested, fund.costs.total, level
        )
        level = next_level(level, own, fund.floor, fund.resets_after(month), fund.follows_high)
    return growth.__getitem__


def cash_growth(model: MarketModel, paths: Paths, stress: bool = False) -> Floats:
    """Return the monthly growth factors at the short rate, tiled."""
    model, scale = (model.stressed(), STRESS_SCALE) if stress else (model, 1.0)
    return np.asarray(np.exp(model.cash_drift(paths.months)[:, None] + scale * paths.integral))


def equity_log_growth(
    volatility: float, model: MarketModel, paths: Paths, stress: bool = False
) -> Callable[[int], Floats]:
    """Return a function from a tile to its equities' monthly log growth before costs.

    Under stress, equities have no drift at all.
    """
    shock = volatility * math.sqrt(MONTH)
    if stress:
        return lambda tile: shock * paths.z[tile] - shock**2 / 2
    drift = (model.cash_drift(paths.months) + model.equity_drift(volatility) * MONTH)[:, None]
    return lambda tile: drift + paths.integral[tile] + shock * paths.z[tile]


def bond_log_growth(
    duration: float, model: MarketModel, paths: Paths, stress: bool = False
) -> Callable[[int], Floats]:
    """Return a function from a tile to its bonds' monthly log growth before costs.

    That growth is ln P(t+Δ, t+d) - ln P(t, t+d).
    """
    model, scale = (model.stressed(), STRESS_SCALE) if stress else (model, 1.0)
    duration = max(duration, MONTH)
    times = np.arange(paths.months + 1) / 12
    due = times[:-1] + duration
    m_x, m_y, _ = model.rates.premia(paths.months)
    x_bought, x_sold = decay(model.rates.a, [duration, duration - MONTH])
    y_bought, y_sold = decay(model.rates.b, [duration, duration - MONTH])

    def exposure(x: Floats, y: Floats) -> Floats:
        return np.asarray(x_bought * x[:-1] - x_sold * x[1:] + y_bought * y[:-1] - y_sold * y[1:])

    at_rest = model.log_price_at_rest(times[1:], due) - model.log_price_at_rest(times[:-1], due)
    drift = (at_rest + exposure(m_x, m_y))[:, None]
    return lambda tile: drift + scale * exposure(paths.x[tile], paths.y[tile])
