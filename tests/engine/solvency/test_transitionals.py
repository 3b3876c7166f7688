"""Expected values are from the FMA's guide of 2016, or closed forms."""

from dataclasses import replace
from datetime import date

import pytest

from engine.solvency.transitionals import (
    ProvisionGroup,
    is_admissible,
    provisions_deduction,
    remaining_share,
)
from tests.engine.solvency.policies import CREDITING, DAY, FLAT, RULES, policy, rich, valued

GROUPS = (
    ProvisionGroup("life", 1000, 700, 50),
    ProvisionGroup("unit-linked", 505, 500, 10),
    ProvisionGroup("non-life", 800, 900, 100),
)


@pytest.mark.parametrize(
    ("day", "share"),
    [("2016-12-31", 1), ("2018-01-01", 0.875), ("2031-12-31", 0.0625), ("2033-01-01", 0)],
)
def test_the_guides_table_of_shares(day, share):
    assert remaining_share(date.fromisoformat(day), RULES) == share


def test_the_guides_three_groups():
    assert [group.deduction(1) for group in GROUPS] == [300, 5, -100]
    assert provisions_deduction(GROUPS, 1) == 205
    assert [group.volume(1) for group in GROUPS] == [700, 495, 700]


def test_the_guides_own_funds_before_and_after_a_shock():
    deduction = provisions_deduction([ProvisionGroup("life", 1000, 800)], 1)
    assert (2000 - (1000 - deduction), 2100 - (1200 - deduction)) == (1200, 1100)


def test_the_deduction_lowers_the_provisions_and_not_the_capital():
    plain = valued(rich("classic")).summary
    measured = valued(rich("classic"), provision_groups=GROUPS).summary
    difference = plain.technical_provisions - measured.technical_provisions
    assert difference == pytest.approx(0.4375 * 205)
    assert measured.capital == plain.capital


def test_only_classic_policies_from_before_2016_are_admissible():
    policies = [policy("classic", 30, 11), policy("classic", 30, 10), policy("hybrid", 30, 11)]
    for day in (DAY, date(2026, 1, 1)):
        assert [is_admissible(one, day, RULES) for one in policies] == [True, False, False]


def test_the_measure_on_rates_moves_the_curve_of_old_policies_towards_their_guarantee():
    crediting = replace(CREDITING, guaranteed_rate=(0.04,), management_cost=0.0)
    old, new = (policy("classic", n + 10, n, crediting=crediting) for n in (15, 2))
    valuation = valued(old, new, curve=FLAT, transitional_rates=True)
    addition, plain = 0.4375 * (0.04 - 0.02), valued(old, new, curve=FLAT).summary
    assert valuation.summary.transitional_rate == pytest.approx(addition)
    assert [row.guaranteed for row in valuation.policies] == pytest.approx(
        [10_000 * (1.04 / rate) ** 10 for rate in (1.02 + addition, 1.02)]
    )
    assert valuation.summary.risk_margin == pytest.approx(plain.risk_margin)
    assert valuation.summary.basic_best_estimate == pytest.approx(plain.best_estimate)
