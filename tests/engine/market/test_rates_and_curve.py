from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from engine.market.curve import InitialCurve
from engine.market.rates import Switch, decay, lower_root
from tests.engine.models import MARKET, RATES, SVENSSON, flat_curve


def test_spot_rates_are_those_of_a_separate_implementation():
    expected = [0.0214730, 0.0209571, 0.0230137]
    assert SVENSSON.spot_rate([1, 10, 20]) == pytest.approx(expected, abs=5e-8)


def test_par_yield_of_a_flat_curve_is_its_rate():
    assert flat_curve(-0.005).svensson.par_yield(17) == pytest.approx(-0.005, abs=1e-14)


def test_prices_jump_at_a_spot_tail_but_the_accrual_does_not():
    curve, spot = InitialCurve(SVENSSON, 20, 0.03), float(SVENSSON.spot_rate(20))
    assert np.exp(curve.log_price([20, 25])) == pytest.approx([(1 + spot) ** -20, 1.03**-25])
    assert np.exp(curve.accrual(25)) == pytest.approx((1 + spot) ** 20 * 1.03**5)
    assert f"{((1 + spot) / 1.03) ** 20 - 1:+.2%}" in curve.findings()[0].message


def test_a_forward_tail_has_no_jump():
    curve = InitialCurve(SVENSSON, 20, 0.03, "forward")
    assert np.exp(curve.log_price(25) - curve.log_price(20)) == pytest.approx(1.03**-5)
    assert curve.findings() == InitialCurve(SVENSSON, 20).findings() == []


@given(st.integers(0, 30), st.integers(1, 30), st.floats(-0.05, 0.05), st.floats(-0.05, 0.05))
def test_bond_prices_equal_quantlib(time, term, x, y):
    today = ql.Date(1, 1, 2025)
    dates = [today + 365 * year for year in range(62)]
    prices = np.exp(MARKET.curve.log_price(np.arange(62))).tolist()
    curve = ql.YieldTermStructureHandle(ql.DiscountCurve(dates, prices, ql.Actual365Fixed()))
    model = ql.G2(curve, RATES.a, RATES.sigma, RATES.b, RATES.eta, RATES.rho)
    exposure = decay(RATES.a, term) * x + decay(RATES.b, term) * y
    ours = np.exp(MARKET.log_price_at_rest(time, time + term) - exposure)
    assert ours == pytest.approx(model.discountBond(time, time + term, [x, y]), rel=1e-12)


def test_covariance_equals_itos_integrals_by_quadrature():
    def loadings(s):
        """Of x, y and their integral on the two Wiener processes, s years before the end."""
        a, b = RATES.a, RATES.b
        of_x = RATES.sigma * np.array([np.exp(-a * s), 0, (1 - np.exp(-a * s)) / a])
        of_y = RATES.eta * np.array([0, np.exp(-b * s), (1 - np.exp(-b * s)) / b])
        cross = RATES.rho * np.outer(of_x, of_y)
        return np.outer(of_x, of_x) + np.outer(of_y, of_y) + cross + cross.T

    expected = [
        [quad(lambda s, i=i, j=j: loadings(s)[i, j], 0, 1 / 12)[0] for j in range(3)]
        for i in range(3)
    ]
    assert RATES.covariance(1 / 12) == pytest.approx(np.array(expected), rel=1e-8, abs=0)


@pytest.mark.parametrize(
    "changes",
    [{}, {"sigma": 0}, {"eta": 0}, {"sigma": 0, "eta": 0}, {"rho": 1}, {"rho": -1, "b": 0.39}],
)
def test_the_root_of_a_singular_covariance_gives_it_back(changes):
    covariance = replace(RATES, **changes).covariance(1 / 12)
    root = lower_root(covariance)
    assert root @ root.T == pytest.approx(covariance, abs=1e-15)


@pytest.mark.parametrize("form", [None, "jump", "smooth"])
def test_premia_follow_the_published_forms_and_their_quadrature(form):
    a, short, long = RATES.a, -0.005, 0.002

    def premium(t):
        if form is None or t <= 2:
            return short * (1 - np.exp(-a * t))
        if form == "jump":
            return long * (1 - np.exp(-a * t))
        return long + (premium(2) - long) * np.exp(-a * (t - 2))

    model = replace(RATES, d_x=short, switch=form and Switch(24, form, long, 0.0))
    m_x, m_y, integral = model.premia(48)
    assert m_x == pytest.approx([premium(month / 12) for month in range(49)], abs=1e-16)
    assert not m_y.any()
    expected = [quad(premium, month / 12, (month + 1) / 12)[0] for month in range(48)]
    assert integral == pytest.approx(expected, abs=1e-15)
