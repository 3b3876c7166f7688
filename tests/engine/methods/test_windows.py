import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.contracts.contract import Premiums
from engine.market.funds import FundCosts
from engine.market.prices import PriceSeries
from engine.methods.single_fund import fund_figures
from engine.priips.figures import PERFORMANCE_SCENARIOS
from tests.engine.models import by_name, charged, figures_on, holding
from tests.engine.prices import from_returns, month_ends, walk, weekdays

DAYS = weekdays("2005-01-03", "2025-12-31")


def by_hand(prices, term):
    """A separate roll of `charged(term)`. Beyond `prices` the fund stands still."""
    account, net = 0.0, 1000 / 1.04
    for month in range(12 * term):
        if month % 12 == 0:
            account += net * 0.98 - (0.03 * net * term / 5 if month < 60 else 0)
        account -= 2
        account -= 0.004 / 12 * max(0, 1000 * (month // 12 + 1) - account)
        growth = prices[month + 1] / prices[month] if month + 1 < len(prices) else 1
        account *= growth * (1 - 0.004 / 12)
    return account


def test_a_regular_premium_contract_against_a_separate_roll_through_each_window():
    series = walk(DAYS, seed=5)
    monthly = pd.Series(series.prices, pd.to_datetime(DAYS)).resample("ME").last()[-133:]
    values = [by_hand(monthly.to_numpy()[start : start + 73], 6) for start in range(121)]
    figures = figures_on(series, charged(6))
    rows = by_name(figures)
    assert figures.method == "windows"
    expected = {
        "unfavourable": min(values),
        "moderate": np.median(values[:61]),
        "favourable": max(values[:61]),
    }
    for scenario, value in expected.items():
        row = rows[scenario, 6]
        assert row.value == pytest.approx(value)
        assert row.window_start[:7] == str(monthly.index[values.index(value)])[:7]
        paid = sum(1000 * (1 + row.annual_return) ** year for year in range(1, 7))
        assert paid == pytest.approx(value)
    assert rows["death", 6].value == pytest.approx(max(6000, expected["moderate"]))
    assert figures.return_after_costs == pytest.approx(rows["moderate", 6].annual_return)
    target = sum(1000 * 1.02**year for year in range(1, 7))
    assert figures.premiums_probability == np.mean(np.array(values[:61]) >= 6000)
    assert figures.target_probability == np.mean(np.array(values[:61]) >= target)
    assert figures.target_probability_low is None


def test_a_short_window_that_ends_last_is_not_rescaled():
    days = month_ends("2010-12", "2025-12")
    returns = np.append(np.full(156, 0.01), np.full(24, math.log(0.8) / 24))
    row = by_name(fund_figures(from_returns(days, returns), 10))["unfavourable", 10]
    assert row.value == pytest.approx(8000)
    assert row.annual_return == pytest.approx(0.8**0.1 - 1)
    assert (row.window_start, row.window_end) == ("2023-12-31", "2025-12-31")


def test_earlier_columns_have_windows_of_their_own_length_in_the_same_period():
    days = month_ends("2000-12", "2025-12")
    returns = np.zeros(300)
    returns[[110, 125]] = math.log(3), math.log(1.5)
    ten_years, fifteen = (fund_figures(from_returns(days, returns), term) for term in (5, 10))
    assert by_name(ten_years)["favourable", 1].value == pytest.approx(10_000)
    assert by_name(fifteen)["favourable", 1].value == pytest.approx(15_000)


@pytest.mark.parametrize(("first", "method"), [("2010-12", "windows"), ("2011-01", "bootstrap")])
def test_windows_need_five_years_more_than_the_term(first, method):
    assert figures_on(walk(month_ends(first, "2025-12")), holding(10)).method == method


def test_fund_costs_are_in_the_prices_and_only_the_rebate_is_added():
    series, costs = walk(DAYS), FundCosts(0.01, 0.002)
    plain, costly = figures_on(series, holding(5)), figures_on(series, holding(5), costs=costs)
    assert costly.scenarios == plain.scenarios
    net = 1 + by_name(plain)["moderate", 5].annual_return
    assert costly.costs[-1].annual_impact == pytest.approx(net * math.expm1(0.012))
    rebated = figures_on(series, holding(5), costs=costs, rebate=0.004)
    for key, row in by_name(rebated).items():
        if key[0] != "unfavourable":
            assert row.value == pytest.approx(by_name(plain)[key].value * math.exp(0.004 * key[1]))


@settings(max_examples=15)
@given(st.integers(0, 999), st.sampled_from([-1, 1]), st.integers(1, 25), st.booleans())
def test_scenarios_stay_in_order_for_skewed_returns(seed, sign, term, single):
    days = month_ends("2005-12", "2025-12")
    returns = sign * 0.01 * (np.random.default_rng(seed).lognormal(0, 1.2, 240) - 2)
    contract = charged(term, Premiums(10_000) if single else None)
    rows = by_name(figures_on(from_returns(days, returns), contract, paths=300))
    for year in {year for _, year in rows}:
        values = [rows[scenario, year].value for scenario in PERFORMANCE_SCENARIOS]
        assert values == sorted(values)


def test_the_dax_against_pandas(shared):
    file = shared / "data/prices/GDAXI_yfinance_1987-2026.csv"
    closes = pd.read_csv(file, index_col=0, parse_dates=True)["Close"][:"2025-12-31"]
    monthly = closes.resample("ME").last()[-301:]
    whole, ending_last = (
        (monthly / monthly.shift(240)).dropna(),
        monthly.iloc[-1] / monthly[-241:-12],
    )
    series = PriceSeries(closes.index.to_numpy().astype("datetime64[D]"), closes.to_numpy())
    rows = by_name(fund_figures(series, 20))
    assert rows["favourable", 20].value == pytest.approx(10_000 * whole.max())
    assert rows["moderate", 20].value == pytest.approx(10_000 * whole.median())
    assert rows["unfavourable", 20].value == pytest.approx(10_000 * min(*whole, *ending_last))
