import math
from dataclasses import replace

import numpy as np
import pytest

from engine.contracts.contract import Charges, DeathCover
from engine.solvency.capital import capital
from engine.solvency.curve import RiskFreeCurve
from engine.solvency.policy import Expenses
from engine.solvency.surplus_fund import Reserves
from tests.engine.solvency.policies import (
    ASSETS,
    CALM,
    CREDITING,
    FLAT,
    RISING,
    RULES,
    annuity,
    best_estimate,
    fund,
    market,
    policy,
    rich,
    shock,
    valued,
)


def test_the_fma_guide_shocks_the_basic_rate_and_keeps_the_adjustment():
    up, down = RULES.interest.applied(FLAT, RiskFreeCurve.of(0.025))
    assert (up.spot_rates[4], down.spot_rates[4]) == pytest.approx((0.036, 0.0158))


def test_rates_rise_by_a_point_at_least_and_negative_ones_do_not_fall():
    negative = RiskFreeCurve.of(-0.004)
    up, down = RULES.interest.applied(negative, negative)
    assert up.rates == pytest.approx(0.006)
    assert down == negative


@pytest.mark.parametrize("pension", [None, annuity()])
@pytest.mark.parametrize("surrender", [0.0, 0.4])
def test_each_life_shock_is_a_valuation_with_the_shocked_assumption(pension, surrender):
    charges = Charges(fixed=(90.0,), surrender=(surrender,))
    one = rich("classic", annuity=pension, charges=charges, lapse_rates=(0.5, 0.5, 0.5, 0.1))
    once = np.append(0.0115, one.death_rates[1:])
    shocked = {
        "mortality": replace(one, death_rates=one.death_rates * 1.15),
        "longevity": replace(one, death_rates=one.death_rates * 0.8),
        "lapse_up": replace(one, lapse_rates=(0.75, 0.75, 0.75, 0.15)),
        "lapse_down": replace(one, lapse_rates=(0.3, 0.3, 0.3, 0.05)),
        "catastrophe": replace(one, death_rates=once),
    }
    valuation = valued(one)
    for name, changed in shocked.items():
        after = valued(changed).summary
        change = after.best_estimate - valuation.summary.best_estimate
        held = change - (after.profit_sharing - valuation.summary.profit_sharing)
        row = shock(valuation, name)
        expected = (change, held) if change > 0 else (0, 0)
        assert (row.net_loss, row.gross_loss) == pytest.approx(expected, abs=1e-7), name


def test_expense_shock_raises_level_and_inflation():
    one = rich("classic", expenses=Expenses(30, 20, inflation=0.02))
    change = best_estimate(replace(one, expenses=Expenses(33, 22, inflation=0.03)))
    assert shock(valued(one), "expense").net_loss == pytest.approx(change - best_estimate(one))


def test_mass_lapse_takes_only_the_policies_that_would_have_been_profitable():
    charged = policy(charges=Charges(fund_assets=(0.012,), surrender=(0.01,)))
    losing = policy(expenses=Expenses(100))
    strain = 9_900 - 10_000 * 0.999**120
    assert shock(valued(charged, losing), "lapse_mass").net_loss == pytest.approx(0.4 * strain)


def test_mortality_and_longevity_do_not_offset_between_policies():
    assurance = policy(death_rate=0.01, death=DeathCover(share_of_value=3.0))
    pension = policy(elapsed=12, death_rate=0.04, annuity=annuity(crediting=None))
    both = valued(assurance, pension)
    for name, alone in (("mortality", assurance), ("longevity", pension)):
        assert shock(both, name).net_loss == pytest.approx(shock(valued(alone), name).net_loss)
        assert shock(both, name).net_loss > 100


def test_interest_shock_is_a_valuation_on_the_shocked_curve():
    one = rich("classic")
    valuation, curves = valued(one), RULES.interest.applied(RISING, RISING)
    for name, curve in zip(("interest_up", "interest_down"), curves, strict=True):
        change = best_estimate(one, curve) - valuation.summary.best_estimate
        assert shock(valuation, name).best_estimate_change == pytest.approx(change)


def test_cover_fund_bonds_are_revalued_as_a_ladder():
    """By hand: two bonds with a coupon of 2 %, due in one year and in two, at 2 % and at 3.4 %."""
    assets = replace(ASSETS, duration=1, past_coupons=(0.09, 0.09, 0.02), current_coupon=0.02)
    one = policy("classic", crediting=replace(CREDITING, assets=assets))
    prices = 1.02 / 1.034 + 0.02 / 1.034 + 1.02 / 1.034**2
    row = shock(valued(one, curve=FLAT), "interest_up")
    assert row.asset_change == pytest.approx(9_000 * (prices / 2 - 1))
    assert row.net_loss == pytest.approx(row.best_estimate_change - row.asset_change)
    stated = valued(one, cover_asset_changes=(-700.0, 600.0))
    assert shock(stated, "interest_down").asset_change == 600


def test_a_bond_fund_and_its_account_move_together():
    one = policy(option=fund(0.05, bond_share=1.0, duration=5.0))
    row = shock(valued(one, curve=FLAT), "interest_up")
    assert row.asset_change == pytest.approx(10_000 * ((1.02 / 1.031) ** 5 - 1))
    assert row.net_loss == pytest.approx(0, abs=1e-7)


def test_aggregation_by_hand():
    # Net and gross: mortality, longevity, lapse up, down and mass, expense, catastrophe.
    life = np.array([[10, 10], [20, 20], [5, 90], [0, 0], [30, 60], [40, 40], [50, 50]], float)
    result = capital(life, np.array([[-5.0, 99.0], [25.0, 70.0]]), 1e9, RULES)

    def total(lapse, interest):
        squares = 10**2 + 20**2 + lapse**2 + 40**2 + 50**2
        pairs = 0.25 * (-200 + 400 + 500 + 20 * lapse + 800 + 50 * lapse + 2000) + 20 * lapse
        of_life = math.sqrt(squares + 2 * pairs)
        return math.sqrt(of_life**2 + interest**2 + 0.5 * of_life * interest)

    assert (result.lapse_shock, result.interest_shock) == ("lapse_mass", "interest_down")
    assert result.modules["total"] == pytest.approx((total(30, 25), total(60, 70)))
    assert result.requirement == pytest.approx(total(30, 25))
    capped = capital(life, np.array([[-5.0, 99.0], [25.0, 70.0]]), 3.0, RULES)
    assert capped.requirement == pytest.approx(total(60, 70) - 3)


def test_the_surplus_fund_absorbs_no_losses():
    one = policy("classic", crediting=replace(CREDITING, guaranteed_rate=(0.0,)))
    without, with_fund = valued(one).summary, valued(one, reserves=Reserves(1e9)).summary
    assert with_fund.surplus_fund > 0.9 * without.profit_sharing
    assert with_fund.loss_absorption <= max(0, with_fund.profit_sharing - with_fund.surplus_fund)
    assert with_fund.capital > without.capital


def test_risk_margin_by_hand():
    """Only expenses are at risk: 100 now and in a year, without lapses."""
    one = policy(term=4, expenses=Expenses(100))
    now, later = 10 + (110 * 1.01 - 100) / 1.02, 10
    valuation = valued(one, curve=FLAT)
    assert [row.capital for row in valuation.risk_margin] == pytest.approx([now, later])
    assert valuation.summary.risk_margin == pytest.approx(0.06 * (now / 1.02 + later / 1.02**2))
    tapered = valued(one, curve=FLAT, rules=replace(RULES, taper=0.2, taper_floor=0.5))
    assert tapered.risk_margin[1].cost == pytest.approx(0.5 * 0.06 * later / 1.02**2)


def test_future_capital_is_that_of_the_older_policy():
    """On a flat curve without volatility, next year's valuation is known today."""
    same = {
        "market": market(CALM),
        "option": fund(0.0),
        "charges": Charges(fund_assets=(0.012,)),
        "death": DeathCover(share_of_value=1.5),
        "death_rate": 0.01,
        "lapse_rates": (0.05,),
        "expenses": Expenses(20),
    }
    older = policy(elapsed=3, account=10_200 * 0.999**12, count=0.99 * 0.95, **same)
    today, then = (valued(one, curve=FLAT).risk_margin for one in (policy(**same), older))
    assert [row.capital for row in today[1:]] == pytest.approx([row.capital for row in then])


def test_risk_margin_ignores_the_volatility_adjustment():
    one = rich("classic")
    plain, adjusted = valued(one).summary, valued(one, relevant=RISING.shifted(0.005)).summary
    assert adjusted.best_estimate < plain.best_estimate - 10
    assert adjusted.risk_margin == pytest.approx(plain.risk_margin)
    assert adjusted.basic_best_estimate == pytest.approx(plain.best_estimate)
