"""Floors that are not set anew each month, against a fund that is kept in euros, path by path."""

import math
from dataclasses import replace

import numpy as np
import pytest

from engine.arrays import untiled
from engine.market.funds import cash_growth
from engine.market.scenarios import published
from engine.market.simulation import Simulation
from tests.engine.models import MARKET, fund

MODEL = replace(MARKET, paths=130)


@pytest.fixture(scope="module")
def simulation():
    return Simulation(MODEL, 4)


def in_euros(risky, cash, reset):
    value, protected, values = 100.0, 85.0, []
    for month, (up, safe) in enumerate(zip(risky, cash, strict=True), start=1):
        invested = min(value, 4 * (value - protected))
        value = max(protected, (invested * up + (value - invested) * safe) * math.exp(-0.015 / 12))
        if reset == "high":
            protected = max(protected, 0.85 * value)
        elif month % reset == 0:
            protected = 0.85 * value
        values.append(value)
    return values


@pytest.mark.parametrize("stress", [False, True])
@pytest.mark.parametrize("reset", [12, 7, "high"])
def test_the_fund_grows_as_one_that_is_kept_in_euros(simulation, reset, stress):
    mix = {"bond_share": 0.2, "duration": 5}
    managed = fund(0.4, (0.015,), floor=0.85, floor_reset=reset, multiplier=4, **mix)
    found, risky = (
        untiled(simulation.growth(one, stress).factors, 130) for one in (managed, fund(0.4, **mix))
    )
    # Under stress, cash is that of a market drawn with the stressed parameters.
    model = MODEL.stressed() if stress else MODEL
    cash = np.exp(published(model, Simulation(model, 4).paths).cash)
    assert untiled(cash_growth(MODEL, simulation.paths, stress), 130) == pytest.approx(cash)
    expected = [in_euros(risky[:, path], cash[:, path], reset) for path in range(130)]
    assert pytest.approx(np.array(expected), rel=1e-10) == 100 * found.cumprod(axis=0).T


@pytest.mark.parametrize(("reset", "floor"), [(1, 0.9), ("high", 0.9), (12, 0.0)])
def test_a_hybrid_may_rely_only_on_a_monthly_or_highest_floor(reset, floor):
    investment = fund(0.2, floor=0.9, floor_reset=reset, multiplier=5)
    assert (investment.floor, investment.has_floor) == (floor, True)
