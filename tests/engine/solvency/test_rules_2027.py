"""Expected values are the formulas of docs/solvency.md, worked out by hand."""

import math
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from engine.findings import ModelError
from engine.solvency.curve import RiskFreeCurve
from engine.solvency.forward_extrapolation import extrapolated, with_volatility_adjustment
from engine.solvency.policy import Expenses
from tasks.studies.solvency.rules import rules_on
from tests.engine.solvency.policies import FLAT, RULES, policy, valued

NEW = rules_on(date(2027, 1, 30)).rules
SWAPS = {1: -0.004, 2: 0.01, 5: 0.02, 10: 0.026, 15: 0.028, 20: 0.027, 30: 0.024}


@pytest.mark.parametrize(
    ("rate", "maturity", "up", "down"),
    [
        (0.02, 1, 0.02 * 1.61 + 0.0214, 0.02 * 0.42 - 0.0116),
        (0.02, 20, 0.02 * 1.25 + 0.0088, 0.02 * 0.50 - 0.0050),
        (0.02, 55, 0.02 * 1.20875 + 0.00365, 0.02 * 0.40625 - 0.0009),
        (0.02, 70, 0.02 * 1.205, 0.02 * 0.575),
        (0.02, 120, 0.024, 0.016),
        (-0.004, 10, -0.004 * 1.3 + 0.0105, -0.004 * 0.6 - 0.0061),
        (-0.008, 1, -0.008 * 1.61 + 0.0214, -0.0125),
        (-0.01, 12, -0.013 + 0.0105, -0.0125 + 5 / 13 * (0.0125 - 0.00893)),
        (-0.008, 20, -0.01 + 0.0088, -0.00893),
        (-0.02, 1, -0.02 * 1.61 + 0.0214, -0.02),
    ],
)
def test_interest_shocks_move_the_basic_rate_and_keep_the_adjustment(rate, maturity, up, down):
    basic = RiskFreeCurve.of(rate)
    shocked = NEW.interest.applied(basic, basic.shifted(0.001))
    assert [one.spot_rates[maturity - 1] - 0.001 for one in shocked] == pytest.approx([up, down])


def test_the_life_module_is_unchanged():
    assert (NEW.life, NEW.life_correlations) == (RULES.life, RULES.life_correlations)


def test_the_risk_margin_fades_to_a_half():
    """Expenses are the only risk, so the capital is the value of their shock."""
    one = policy(term=32, expenses=Expenses(100))
    rules = replace(NEW, life=replace(NEW.life, expense_inflation=0.0))
    capital = [10 * sum(1.02**-k for k in range(30 - t)) for t in range(30)]
    costs = [0.0475 * max(0.96**t, 0.5) * capital[t] / 1.02 ** (t + 1) for t in range(30)]
    assert valued(one, curve=FLAT, rules=rules).summary.risk_margin == pytest.approx(sum(costs))


def forward(curve, start, years):
    return math.log(curve.price(start) / curve.price(start + years)) / years


def faded(last, years):
    limit = math.log(1.033)
    return limit + (last - limit) * (1 - math.exp(-0.11 * years)) / (0.11 * years)


@pytest.mark.parametrize("years", [1, 10, 130])
def test_the_forward_rate_fades_from_the_last_liquid_one(years):
    fit = extrapolated({15: 0.02, 20: 0.025, 30: 0.01}, "zero", 0.033, NEW.extrapolation)
    last = math.log(1.025**20 / 1.02**15) / 5
    assert fit.curve.rates[[0, 14, 19]] == pytest.approx([0.02, 0.02, 0.025])
    assert forward(fit.curve, 20, years) == pytest.approx(faded(last, years))
    assert fit.unused == [30]


def test_later_rates_count_in_the_last_liquid_forward_rate_by_their_weights():
    rates, weights = {20: 0.025, 30: 0.02}, {20: 0.4, 30: 0.6}
    fit = extrapolated(rates, "zero", 0.033, NEW.extrapolation, weights)
    last = 0.4 * math.log(1.025) + 0.6 * math.log(1.02**30 / 1.025**20) / 10
    assert forward(fit.curve, 20, 7) == pytest.approx(faded(last, 7))
    assert not fit.unused


def test_swaps_are_at_par_up_to_the_first_smoothing_point():
    prices = extrapolated(SWAPS, "swap", 0.033, NEW.extrapolation).curve.price(np.arange(1, 21))
    liquid = {term: rate for term, rate in SWAPS.items() if term <= 20}
    par = {term: (1 - prices[term - 1]) / prices[:term].sum() for term in liquid}
    assert par == pytest.approx(liquid, abs=1e-13)


def test_swaps_that_no_curve_prices_are_refused():
    with pytest.raises(ModelError, match="to that of year 20"):
        extrapolated({19: 0.0, 20: 0.2}, "swap", 0.033, NEW.extrapolation)


def test_the_volatility_adjustment_is_extrapolated_with_the_liquid_rates():
    basic = extrapolated({20: 0.02}, "zero", 0.033, NEW.extrapolation).curve
    adjusted = with_volatility_adjustment(basic, 0.003, NEW.extrapolation)
    assert adjusted.rates[:20] == pytest.approx(0.023)
    assert forward(adjusted, 20, 40) == pytest.approx(faded(math.log(1.023), 40))
