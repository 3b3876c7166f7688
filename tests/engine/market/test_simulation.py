from dataclasses import replace

import numpy as np
import pytest

from engine.arrays import tiled, untiled
from engine.market.cover_fund import Crediting, bond_term, credited_rates, smoothed_returns
from engine.market.funds import Fund, Investment
from engine.market.rates import Switch
from engine.market.scenarios import draw_paths, published
from engine.market.simulation import Simulation
from tests.engine.models import ASSETS, MARKET, RATES, certain_market, fund

NEUTRAL = replace(MARKET, equity_premium=0.0, paths=8000)


def assert_mean(samples, expected):
    assert abs(samples.mean() - expected) < 4 * samples.std() / np.sqrt(len(samples))


@pytest.fixture(scope="module")
def neutral():
    simulation = Simulation(NEUTRAL, 25)
    return simulation, np.exp(-published(NEUTRAL, simulation.paths).cash.sum(axis=0))


def test_no_arbitrage_the_mean_discount_factor_is_the_initial_price(neutral):
    assert_mean(neutral[1], np.exp(NEUTRAL.curve.log_price(25)))


@pytest.mark.parametrize(
    "investment",
    [fund(0.12), fund(0.05, bond_share=1, duration=7), fund(0.09, bond_share=0.5, duration=6)],
)
def test_no_arbitrage_discounted_funds_average_one(neutral, investment):
    simulation, discount = neutral
    assert_mean(untiled(simulation.growth(investment).factors, 8000).prod(axis=0) * discount, 1)


def test_a_mixed_fund_has_its_stated_volatility(neutral):
    factors = neutral[0].growth(fund(0.09, bond_share=0.5, duration=6)).factors
    assert np.log(factors[:, 0]).std() * np.sqrt(12) == pytest.approx(0.09, rel=0.03)


def test_random_numbers_depend_on_seed_path_and_month_alone():
    small = draw_paths(replace(MARKET, paths=130), 24)
    large = draw_paths(replace(MARKET, paths=700, equity_premium=0.01), 60)
    assert np.array_equal(untiled(small.x, 130), untiled(large.x, 130)[:25])
    assert np.array_equal(untiled(small.z, 130), untiled(large.z, 130)[:24])
    assert not np.array_equal(small.z, draw_paths(replace(MARKET, paths=130, seed=2), 24).z)


@pytest.mark.parametrize("rate", [0.03, -0.01])
def test_without_volatility_every_fund_earns_the_curve_less_its_costs(rate):
    simulation = Simulation(certain_market(rate), 25)
    for investment in (fund(0, (0.01,)), fund(0, (0.004, 0.006), bond_share=1, duration=7.3)):
        expected = (1 + rate) ** (1 / 12) * np.exp(-0.01 / 12)
        assert np.allclose(simulation.growth(investment).factors, expected, rtol=1e-13, atol=0)


def test_stress_has_no_drift_and_the_stated_volatility():
    simulation = Simulation(MARKET, 2)
    for investment, volatility in ((fund(0.2), 0.3), (fund(0.2, stress_volatility=0.25), 0.25)):
        expected = np.exp(-(volatility**2) / 24 + volatility / np.sqrt(12) * simulation.paths.z)
        assert np.allclose(simulation.growth(investment, stress=True).factors, expected, rtol=1e-13)


def test_stressed_bonds_equal_a_simulation_of_the_stressed_model():
    rates = replace(RATES, d_x=0.01, switch=Switch(12, "jump", 0.0, -0.005))
    market, bonds = replace(MARKET, rates=rates), fund(0.05, bond_share=1, duration=7)
    separate = Simulation(market.stressed(), 3).growth(bonds).factors
    assert np.allclose(Simulation(market, 3).growth(bonds, stress=True).factors, separate, 1e-13)


def test_a_floor_holds_after_costs_and_a_portfolio_weights_its_funds():
    simulation = Simulation(MARKET, 3)
    protected, plain = Fund("a", 0.4, floor=0.9), Fund("b", 0.1)
    parts = [simulation.growth(Investment.of(one)).factors for one in (protected, plain)]
    assert parts[0].min() == 0.9
    mixed = simulation.growth(Investment(((0.25, protected), (0.75, plain)))).factors
    assert np.allclose(mixed, 0.25 * parts[0] + 0.75 * parts[1], rtol=1e-14)


@pytest.mark.parametrize(
    ("one", "code"),
    [
        (Fund("a", 0.1, 0.95, 3), ["equity_volatility"]),
        (Fund("a", 0.12, 1, 3), ["bond_volatility"]),
        (Fund("a", 0.05, 1, 7), []),
    ],
)
def test_implausible_funds_are_findings(one, code):
    assert [finding.code for finding in one.findings(RATES)] == code


def test_the_bond_term_is_rounded_half_up():
    assert [bond_term(duration) for duration in (7.25, 7.2, 6.25, 0.1)] == [15, 14, 13, 1]


def test_cover_fund_returns_by_hand_on_a_flat_curve():
    market = certain_market(0.03)
    assets = replace(ASSETS, equity_volatility=0, current_coupon=0.01, future_spread=0.004)
    coupon = dict(enumerate([*ASSETS.past_coupons, 0.01, *[0.034] * 9], start=-5))
    equity = {-1: 1.12, 0: 1.09} | dict.fromkeys(range(1, 8), 1.03)
    mixed = {
        t: 0.1 * equity[t] + 0.9 * (1 + sum(coupon[t - i] for i in range(1, 5)) / 4) for t in equity
    }
    expected = [(mixed[t] * mixed[t - 1] * mixed[t - 2]) ** (1 / 3) - 1 for t in range(1, 8)]
    returns = smoothed_returns(assets, market, draw_paths(market, 96))
    assert returns[0, :, 0] == pytest.approx(expected, rel=1e-12)


def test_credited_rates_by_hand_under_both_standards():
    returns = tiled(np.array([[0.04], [0.0]]))
    austrian = Crediting(ASSETS, 0.002, (0.005,), 0.001, 0.001, participation=0.85)
    assert credited_rates(austrian, returns)[0, :, 0] == pytest.approx(
        [0.005, 0.005 + 0.85 * 0.033, 0.005]
    )
    german = Crediting(ASSETS, 0.02, (0.01, 0.005), 0.001, 0.001, 0.002, 1, (0.003, 0.001), -0.004)
    assert credited_rates(german, returns)[0, :, 0] == pytest.approx([0.019, 0.033, 0.006])
