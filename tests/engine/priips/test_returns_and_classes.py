import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.priips.ranks import from_best, from_worst, holding_periods, share_with_interval
from engine.priips.risk import (
    credit_risk_class,
    equivalent_volatility,
    market_risk_class,
    summary_risk_class,
)
from engine.returns import annual_returns, internal_rate


@pytest.mark.parametrize(
    ("count", "payment", "loan", "rate"),
    [(480, 787.735232518, 172_545.848122807, 0.00384010), (16, 327.24625, 10_000, -0.06765411)],
)
def test_published_loans(count, payment, loan, rate):
    periods = -np.arange(1.0, count + 1)
    assert internal_rate(np.full(count, payment), periods, loan) == pytest.approx(rate, abs=5e-9)


def test_a_payout_of_nothing_is_a_total_loss():
    assert internal_rate(np.full(3, 1000.0), np.array([3.0, 2, 1]), 0) == -1


@given(st.floats(-0.999, 5), st.integers(1, 100), st.sampled_from([1, 12]))
def test_savings_give_back_the_rate_that_they_were_compounded_at(rate, years, per_year):
    periods = np.arange(years * per_year, 0, -1) / per_year
    payout = (100 * (1 + rate) ** periods).sum()
    assert internal_rate(np.full(len(periods), 100.0), periods, payout) == pytest.approx(
        rate, rel=1e-11, abs=1e-13
    )


def test_the_returns_of_the_allianz_indexselect_kid_of_november_2025():
    premiums = np.tile([1000.0, *[0] * 11], 30)
    payouts = np.array([[27_830.0], [31_730], [42_160], [66_880]])
    returns = annual_returns(premiums, np.array([30]), payouts)[:, 0]
    assert np.round(100 * returns, 1).tolist() == [-0.5, 0.4, 2.1, 4.8]


def test_the_ranks_are_the_standards():
    best_first = np.arange(10_000, 0, -1)
    assert [best_first[from_best(p, 10_000)] for p in (0.9, 0.5, 0.1)] == [1000, 5000, 9000]
    assert [from_worst(p, 10_000) + 1 for p in (0.01, 0.025, 0.05)] == [100, 250, 500]
    assert from_best(0.9, 1) == from_best(0.1, 1) == from_worst(0.01, 1) == 0


def test_holding_periods_of_annex_four():
    expected = [(1,), (1, 2), (1, 9), (1, 5, 10), (1, 6, 11)]
    assert [holding_periods(term) for term in (1, 2, 9, 10, 11)] == expected


def test_wilsons_interval_equals_scipys():
    from scipy.stats import binomtest

    expected = binomtest(37, 200).proportion_ci(method="wilson")
    assert share_with_interval(37, 200) == pytest.approx((0.185, *expected), abs=1e-7)


def test_vev_of_the_supervisors_example_and_at_the_edges():
    assert equivalent_volatility(-0.4053, 1) == pytest.approx(0.1969, abs=2e-4)
    assert equivalent_volatility(0.5, 10) == equivalent_volatility(5, 10) == 0
    assert market_risk_class(equivalent_volatility(-math.inf, 10)) == 7


@pytest.mark.parametrize(
    ("mrm", "limit"), list(enumerate([0.005, 0.05, 0.12, 0.20, 0.30, 0.80], start=2))
)
def test_a_class_begins_at_its_limit(mrm, limit):
    assert (market_risk_class(limit - 1e-9), market_risk_class(limit)) == (mrm - 1, mrm)


def test_the_summary_table_of_annex_two():
    table = ["1234567", "1234567", "3334567", "5555567", "5555567", "6666667"]
    for crm, row in enumerate(table, start=1):
        assert "".join(str(summary_risk_class(mrm, crm)) for mrm in range(1, 8)) == row
    assert [credit_risk_class(one) for one in (1.01, 2 + 1e-14, 1.0)] == [2, 2, 1]
