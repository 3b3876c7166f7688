"""Holds the simulated paths against the model's closed forms, and against arbitrage.

Everything tested is normal, or the exponential of a normal. So the limits come from the exact
sampling distributions, and hold for ten paths as they do for a million.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtri, ndtri, stdtrit

from engine.arrays import LANES, Floats, untiled
from engine.findings import Finding
from engine.market.curve import Curve
from engine.market.funds import bond_log_growth, equity_log_growth
from engine.market.simulation import Simulation

# The probability with which a right model breaks one limit of one check.
FALSE_ALARM = 1e-9
HORIZONS = (1, 5, 10, 20)
BOND_DURATION = 10
# Without volatility only rounding is left, also that of a scenario file.
_ROUNDING = 1e-6

_MESSAGES = {
    "market_mean": "Simulated means differ from their closed forms",
    "market_variance": "Simulated variances differ from their closed forms",
    "arbitrage": "With the risk premia set to zero, the paths allow arbitrage",
}


class Check(NamedTuple):
    """One check of the paths.

    Sampling error explains any `simulated` value from `low` to `high`.
    """

    code: str
    quantity: str
    year: int
    simulated: float
    expected: float
    low: float
    high: float

    @property
    def passed(self) -> bool:
        return self.low <= self.simulated <= self.high


def market_findings(simulation: Simulation) -> list[Finding]:
    """Return one finding for each kind of check that fails."""
    checks, findings = market_checks(simulation), []
    for code, message in _MESSAGES.items():
        if failed := [check for check in checks if check.code == code and not check.passed]:
            first = failed[0]
            more = f" {len(failed) - 1} more of these checks fail." if failed[1:] else ""
            detail = (
                f"the {first.quantity} in year {first.year} is {first.simulated:.6g}, where "
                f"{first.expected:.6g} is expected ({first.low:.6g} to {first.high:.6g})"
            )
            findings.append(Finding("error", code, f"{message}: {detail}.{more}"))
    return findings


def market_checks(simulation: Simulation) -> list[Check]:
    years = [year for year in HORIZONS if year < simulation.years] + [simulation.years]
    # A broken model may overflow, and must then fail its checks like any other.
    with np.errstate(all="ignore"):
        return [*_moment_checks(simulation, years), *_arbitrage_checks(simulation, years)]


def _sums(simulation: Simulation, monthly: Callable[[int], Floats]) -> Floats:
    """Return the sum of the monthly values up to each year's end, as `[year, path]` from year 1."""
    tiles = range(len(simulation.paths.z))
    yearly = np.array([monthly(tile).reshape(-1, 12, LANES).sum(axis=1) for tile in tiles])
    return untiled(yearly, simulation.model.paths).cumsum(axis=0)


def _moment_checks(simulation: Simulation, years: list[int]) -> Iterator[Check]:
    model, paths = simulation.model, simulation.paths
    m_x, m_y, premia = model.rates.premia(paths.months)
    x, y = (untiled(factor[:, ::12], model.paths) for factor in (paths.x, paths.y))
    drift = model.cash_drift(paths.months)[:, None]
    cash = _sums(simulation, lambda tile: drift + paths.integral[tile])
    volatility = model.equity_volatility
    excess = _sums(simulation, equity_log_growth(volatility, model, paths)) - cash
    excess_drift = model.equity_premium - volatility**2 / 2 if volatility else 0.0
    for year in years:
        covariance, month = model.rates.covariance(year), 12 * year
        of_cash = covariance[2, 2]
        mean_cash = float(model.curve.accrual(year)) + of_cash / 2 + premia[:month].sum()
        of_x, of_y = x[year] + m_x[month], y[year] + m_y[month]
        quantities = {
            "factor x": (of_x, m_x[month], covariance[0, 0]),
            "factor y": (of_y, m_y[month], covariance[1, 1]),
            "x + y": (of_x + of_y, m_x[month] + m_y[month], covariance[:2, :2].sum()),
            "log return of cash": (cash[year - 1], mean_cash, of_cash),
            "log return of equities": (
                cash[year - 1] + excess[year - 1],
                mean_cash + excess_drift * year,
                of_cash + volatility**2 * year,
            ),
        }
        for name, (sample, mean, variance) in quantities.items():
            yield from _normal_checks(name, year, sample, float(mean), max(0.0, float(variance)))


def _normal_checks(
    name: str, year: int, sample: Floats, mean: float, variance: float
) -> Iterator[Check]:
    count = len(sample)
    reach = -float(ndtri(FALSE_ALARM)) * math.sqrt(variance / count) + _ROUNDING
    limits = mean - reach, mean + reach
    yield Check("market_mean", f"mean of {name}", year, float(sample.mean()), mean, *limits)
    if count > 1:
        lowest, highest = _variance_ratios(count)
        limits = variance * lowest - _ROUNDING**2, variance * highest + _ROUNDING**2
        simulated = float(sample.var(ddof=1))
        yield Check("market_variance", f"variance of {name}", year, simulated, variance, *limits)


def _variance_ratios(count: int) -> tuple[float, float]:
    """Return the limits of the ratio of a normal sample's variance to the true one."""
    lowest, highest = chdtri(count - 1, [1 - FALSE_ALARM, FALSE_ALARM]) / (count - 1)
    return float(lowest), float(highest)


@dataclass(frozen=True)
class _WithoutJump:
    """A curve whose bond prices do not jump at the start of its tail.

    Such a jump is an arbitrage that the standard itself makes, and it has its own finding.
    """

    curve: Curve

    def accrual(self, years: ArrayLike) -> Floats:
        return self.curve.accrual(years)

    def log_price(self, years: ArrayLike) -> Floats:
        return -self.curve.accrual(years)


def _arbitrage_checks(simulation: Simulation, years: list[int]) -> Iterator[Check]:
    """Yield checks that discounted prices are fair once the risk premia are set to zero.

    The paths carry no drift, so they serve that model as they are.
    """
    model, paths = simulation.model, simulation.paths
    if model.paths < 2:
        return
    rates = replace(model.rates, d_x=0.0, d_y=0.0, switch=None)
    neutral = replace(model, curve=_WithoutJump(model.curve), rates=rates, equity_premium=0.0)
    drift = neutral.cash_drift(paths.months)[:, None]
    cash = _sums(simulation, lambda tile: drift + paths.integral[tile])
    equities = _sums(simulation, equity_log_growth(model.equity_volatility, neutral, paths))
    bonds = _sums(simulation, bond_log_growth(BOND_DURATION, neutral, paths))
    for year in years:
        price = float(neutral.curve.log_price(year))
        yield _price_check("mean discount factor", year, -cash[year - 1], price)
        for name, fund in (("equity", equities), ("bond", bonds)):
            discounted = fund[year - 1] - cash[year - 1]
            yield _price_check(f"mean discounted {name} fund", year, discounted, 0.0)


def _price_check(quantity: str, year: int, logs: Floats, log_price: float) -> Check:
    """Return a check of a lognormal price, whose mean is exp(mean + variance / 2) of its `logs`.

    The plain mean rests on a few extreme paths, and no limit for it is both safe and sharp. The two
    estimates used here are independent, so their errors add as squares.
    """
    count, variance = len(logs), float(logs.var(ddof=1))
    of_mean = -float(stdtrit(count - 1, FALSE_ALARM)) * math.sqrt(variance / count)
    below, above = (
        math.hypot(of_mean, variance / 2 * (1 / ratio - 1)) + _ROUNDING
        for ratio in _variance_ratios(count)
    )
    values = [logs.mean() + variance / 2, log_price, log_price - below, log_price + above]
    return Check("arbitrage", quantity, year, *np.exp(values).tolist())
