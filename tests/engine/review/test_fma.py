import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm, zscore

from engine.findings import ModelError
from engine.market.simulation import Simulation
from engine.priips.observation import Observation
from engine.review.fma import compare, model_investments
from tests.engine.models import BARREN_CREDITING, BARREN_MARKET
from tests.engine.prices import from_returns, weekdays

DAYS = weekdays("2020-12-31", "2025-12-31")[::5]


def compared(drift, days=DAYS):
    """The model's equities have no premium and a volatility of 20 %, and so has the index."""
    shocks = zscore(np.random.default_rng(1).normal(size=len(days) - 1))
    returns = drift / 52 + 0.2 / 52**0.5 * shocks
    simulation = Simulation(replace(BARREN_MARKET, paths=4000), 10)
    equities = model_investments(BARREN_CREDITING.assets)["equities"]
    index = Observation(from_returns(days, returns), None)
    return compare("equities", equities, simulation, index, [10])


def test_both_sides_are_the_lognormal_quantiles():
    for row, share in zip(compared(0.05)[1:], (0.1, 0.5, 0.9), strict=True):
        for side, drift in ((row.model, 0.0), (row.bootstrap, 0.05)):
            expected = math.expm1(norm.ppf(share, drift - 0.02, 0.2 / 10**0.5))
            assert abs(side.estimate - expected) < side.high - side.low < 0.01


def test_the_condition_holds_for_a_better_index_and_fails_for_a_worse_one():
    assert [row.holds for row in compared(0.05)] == [True] * 4
    assert [(row.holds, row.is_close) for row in compared(-0.05)[1:]] == [(False, False)] * 3


def test_fewer_than_five_years_are_refused():
    with pytest.raises(ModelError, match="five years"):
        compared(0.05, DAYS[20:])
