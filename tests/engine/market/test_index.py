import numpy as np
import pytest
from scipy.stats import lognorm

from engine.market.index import YEAR_END, IndexParticipation
from engine.market.index_prices import capped_means, caps_for, yearly_means
from engine.steps import apply

RATE = 0.025


@pytest.mark.parametrize(
    ("volatility", "dividend", "price"),
    [(0.2, 0, 0.016795), (0.2, 0.03, 0.013231), (0.15, 0, 0.023830), (0.05, 0.025, 0.018771)],
)
def test_the_capped_sum_has_the_prices_of_a_separate_implementation(volatility, dividend, price):
    (mean,) = capped_means(np.array([RATE - dividend]), volatility, 0.032)
    assert np.exp(-RATE) * mean == pytest.approx(price, abs=1e-6)


def test_the_credit_in_allianzs_illustration_of_indexselect():
    """Capped returns that sum to 15.90 % give 11.92 % at a quota of 75 %. The months are ours."""
    months = [0.05, 0.04, -0.02, 0.032, 0.01, -0.015, 0.06, 0.02, 0.0, 0.016, 0.03, -0.01]
    index, values = IndexParticipation(0.2, quota=0.75), {"index_result": 0.0, "index_cap": 0.032}
    for month in months:
        values = apply(index.month.rules, values | {"index_return": month})
    assert values["index_result"] == pytest.approx(0.159)
    year = {"credited_rate": 0.03, "guaranteed_rate": 0.0, "payoff_mean": 0.04}
    assert apply(YEAR_END, values | year)["index_credit"] == pytest.approx(0.1192, abs=5.1e-5)


@pytest.mark.parametrize("drift", [-0.03, 0.0, 0.04])
def test_the_yearly_mean_is_the_integral(drift):
    index = lognorm(0.15, scale=np.exp(drift - 0.15**2 / 2))
    expected = index.expect(lambda level: level - 1, lb=1)
    assert yearly_means(np.array([drift]), 0.15) == pytest.approx([expected], rel=1e-7)


def test_the_cap_that_a_surplus_buys_has_that_mean_in_a_simulation():
    (cap, none), (mean, uncapped) = caps_for(np.array([0.03, 0.5]), np.full(2, 0.0123), 0.18)
    shocks = np.random.default_rng(1).standard_normal((400_000, 12))
    months = np.expm1((0.0123 - 0.18**2 / 2) / 12 + 0.18 / np.sqrt(12) * shocks)
    assert (mean, none) == (0.03, np.inf)
    for limit, expected in ((cap, mean), (none, uncapped)):
        credits = np.maximum(np.minimum(months, limit).sum(axis=1), 0)
        assert credits.mean() == pytest.approx(expected, abs=4 * credits.std() / 400_000**0.5)


def test_without_volatility_the_means_are_the_payoffs():
    drifts = np.array([-0.01, 0.012, 0.06])
    assert yearly_means(drifts, 0) == pytest.approx(np.maximum(np.expm1(drifts), 0), abs=1e-6)
    expected = 12 * np.clip(np.expm1(drifts / 12), 0, 0.003)
    assert capped_means(drifts, 0, 0.003) == pytest.approx(expected, abs=1e-6)
