from dataclasses import replace

import numpy as np
import pytest

from engine.market import scenarios
from engine.market.model import MarketModel
from engine.market.rates import RateModel
from engine.market.simulation import Simulation
from engine.review.market_checks import market_checks, market_findings
from tests.engine.models import WITH_PREMIA as MARKET

CURVE, RATES = MARKET.curve, MARKET.rates
STILL = replace(MARKET, rates=replace(RATES, sigma=0.0, eta=0.0), equity_volatility=0.0)


def codes(model=MARKET, years=30):
    return {finding.code for finding in market_findings(Simulation(model, years))}


@pytest.mark.parametrize("paths", [1, 2, 3, 10, 129, 1000])
def test_a_right_model_passes_with_any_number_of_paths(paths):
    for seed in range(25):
        assert codes(replace(MARKET, paths=paths, seed=seed), 12) == set()


@pytest.mark.parametrize(
    "model",
    [
        STILL,
        replace(MARKET, rates=replace(RATES, sigma=0.0)),
        replace(MARKET, rates=replace(RATES, rho=1.0)),
        replace(MARKET, rates=replace(RATES, b=RATES.a, eta=RATES.sigma, rho=-1.0)),
        replace(MARKET, rates=replace(RATES, b=0.001, eta=0.03), equity_volatility=0.8),
        replace(MARKET, curve=replace(CURVE, flat_rate=0.05)),
        replace(STILL, curve=replace(CURVE, flat_rate=0.05)),
    ],
    ids=["still", "one factor", "rho 1", "factors cancel", "wild", "jump", "still with a jump"],
)
def test_a_right_model_passes_at_the_edges(model):
    assert codes(model, 60) == set()


def test_the_limits_are_about_six_standard_errors():
    checks = market_checks(Simulation(replace(MARKET, paths=10_000), 1))
    by_name = {check.quantity: check for check in checks}
    # By hand: 0.2 / sqrt(10,000) for the mean, and sqrt(2 / 10,000) for a variance.
    fund, variance = by_name["mean discounted equity fund"], by_name["variance of factor x"]
    assert fund.high - 1 == pytest.approx(6 * 0.002, rel=0.05)
    assert variance.high / variance.expected - 1 == pytest.approx(6 * 0.01414, rel=0.05)
    assert variance.expected == pytest.approx(0.02**2 * (1 - np.exp(-0.78)) / 0.78)


def test_a_generator_with_too_much_noise_fails_the_variances(monkeypatch):
    root = scenarios.lower_root
    monkeypatch.setattr(scenarios, "lower_root", lambda covariance: 1.15 * root(covariance))
    assert "market_variance" in codes()


def test_a_generator_that_forgets_the_correlation_fails_the_variances():
    simulation = Simulation(replace(MARKET, rates=replace(RATES, rho=0.0)), 10)
    simulation.model = MARKET
    (finding, *_) = market_findings(simulation)
    assert (finding.severity, finding.code) == ("error", "market_variance")
    assert "variance of x + y in year 1" in finding.message


def test_an_equity_premium_that_is_left_out_fails_the_means_alone(monkeypatch):
    monkeypatch.setattr(MarketModel, "equity_drift", lambda _, volatility: -(volatility**2) / 2)
    assert codes() == {"market_mean"}


def test_a_short_rate_without_its_convexity_allows_arbitrage(monkeypatch):
    def cash_drift(model, months):
        return np.diff(model.curve.accrual(np.arange(months + 1) / 12))

    monkeypatch.setattr(MarketModel, "cash_drift", cash_drift)
    assert "arbitrage" in codes()


@pytest.mark.parametrize("model", [MARKET, STILL])
def test_wrong_bond_prices_fail_the_arbitrage_test_alone(monkeypatch, model):
    right = MarketModel.log_price_at_rest

    def wrong(model, time, maturity):
        return right(model, time, maturity) - 0.01 * np.subtract(maturity, time)

    monkeypatch.setattr(MarketModel, "log_price_at_rest", wrong)
    assert codes(model) == {"arbitrage"}


def test_paths_that_are_not_numbers_fail_everything():
    simulation = Simulation(MARKET, 2)
    simulation.paths.integral[0, 0, 0] = np.nan
    assert len(market_findings(simulation)) == 3


def test_a_scenario_file_is_held_against_the_calibration():
    given = scenarios.published(MARKET, Simulation(MARKET, 10).paths)
    assert codes(replace(MARKET, given_paths=given), 10) == set()
    other = RateModel(0.39, 0.08, 0.02, 0.0135, -0.65, d_x=0.02)
    assert "market_mean" in codes(replace(MARKET, rates=other, given_paths=given), 10)
