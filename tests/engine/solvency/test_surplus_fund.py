"""The example of the FMA's guide of 2016, section II.B.2: three scenarios of five years at 2 %."""

from dataclasses import replace

import numpy as np
import pytest

from engine.solvency.surplus_fund import Reserves, shared_from_reserve, surplus_fund
from tests.engine.solvency.policies import CREDITING, FLAT, policy, valued

RESERVES = Reserves(free=15, interest=30, hidden=10)
RESULTS = np.array([[-20, -20, -10, 0, 0], [-30, -20, -10, 0, 0], [20, 20, 20, 10, 0]], float).T
DECLARED = np.array([[0, 0, 0, 10, 5], [0, 0, 0, 0, 5], [15, 0, 0, 0, 15]], float).T
DEFLATORS = FLAT.price(np.arange(1, 6))[:, None]


def test_the_guides_example():
    before = float(((1000 + DECLARED.sum(axis=0)) * DEFLATORS[-1]).mean())
    fund = surplus_fund(RESERVES, RESULTS, DECLARED, DEFLATORS)
    assert (before, before - fund, fund) == pytest.approx((920.83, 909.83, 11.00), abs=0.005)


def test_only_the_second_scenario_is_an_emergency():
    all_at_the_end = np.outer([0, 0, 0, 0, 99.0], np.ones(3))
    assert shared_from_reserve(RESERVES, RESULTS, all_at_the_end)[-1].tolist() == [15, 5, 15]


def test_a_year_without_a_loss_starts_the_count_again():
    results, declared = np.array([[-9, -9, 0, -9, -9.0]]).T, np.array([[0, 0, 0, 0, 99.0]]).T
    assert shared_from_reserve(Reserves(free=15), results, declared).sum() == 15


def test_a_portfolio_uses_its_reserve_for_the_first_profit_sharing():
    """The first year credits 75 above the guarantee, and the reserve pays 50 of it."""
    summary = valued(policy("classic"), curve=FLAT, reserves=Reserves(50)).summary
    assert summary.surplus_fund == pytest.approx(50 / 1.02, rel=1e-3)
    assert summary.technical_provisions == pytest.approx(
        summary.best_estimate - summary.surplus_fund + summary.risk_margin
    )


def test_there_is_no_surplus_fund_without_profit_sharing():
    bare = policy("classic", crediting=replace(CREDITING, participation=0.0, declared_rate=0.0))
    assert valued(bare, policy(), reserves=Reserves(50)).summary.surplus_fund == 0
