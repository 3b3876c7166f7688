from datetime import date

import numpy as np
import pytest

from engine.market.prices import extended
from engine.methods.single_fund import fund_figures
from engine.priips.observation import Observation, majority_class
from tests.engine.prices import from_returns, month_ends, walk, weekdays


def alternating(days, size):
    """Its volatility is `size` exactly, but for an odd count."""
    return from_returns(days, size * (-1.0) ** np.arange(len(days) - 1))


@pytest.mark.parametrize(
    ("days", "frequency"),
    [
        (weekdays("2023-12-29", "2025-12-31"), "daily"),
        (weekdays("2024-01-02", "2025-12-31"), "daily"),
        (weekdays("2023-06-15", "2025-06-15"), "daily"),
        (weekdays("2024-01-15", "2025-12-31"), None),
        (weekdays("2021-12-31", "2025-12-31")[::5], "weekly"),
        (weekdays("2022-02-01", "2025-12-31")[::5], None),
        (month_ends("2020-12", "2025-12"), "monthly"),
        (month_ends("2021-01", "2025-12"), None),
        (month_ends("2000-12", "2025-12")[::3], None),
        (weekdays("2025-12-31", "2025-12-31"), None),
    ],
)
def test_the_least_history_gets_a_class_and_less_is_category_1(days, frequency):
    series = walk(days)
    figures = fund_figures(series, 1)
    if frequency:
        assert (figures.category, Observation(series, None).recent.frequency.name) == (2, frequency)
        assert figures.mrm < 6
    else:
        assert (figures.category, figures.mrm, figures.vev, figures.scenarios) == (1, 6, None, [])


def test_monthly_prices_add_a_class():
    figures = fund_figures(alternating(month_ends("2015-12", "2025-12"), 0.15 / 12**0.5), 5)
    assert (figures.vev, figures.mrm) == (pytest.approx(0.15, abs=1e-3), 5)


def test_days_per_year_are_observed_unless_set():
    series = alternating(weekdays("2015-12-31", "2025-12-31"), 0.01)
    assert fund_figures(series, 1).vev == pytest.approx(0.01 * 261**0.5, abs=2e-4)
    assert fund_figures(series, 1, 225).vev == pytest.approx(0.15, abs=2e-4)


def test_constant_prices_are_class_1():
    figures = fund_figures(alternating(weekdays("2015-12-31", "2025-12-31"), 0.0), 20)
    assert figures.mrm == 1
    assert [row.value for row in figures.scenarios] == pytest.approx([10_000] * 12)


def test_a_monthly_benchmark_never_shares_a_sample_with_daily_prices():
    own = walk(weekdays("2022-12-30", "2025-12-31"))
    observation = Observation(extended(own, walk(month_ends("2005-12", "2025-12")), 0), None)
    assert observation.recent.series == own
    assert (observation.long.frequency.name, len(observation.long.returns)) == ("monthly", 180)
    assert observation.has_windows(15)
    assert not observation.has_windows(16)


def test_a_new_class_applies_once_it_has_held_for_most_of_four_months():
    days = weekdays("2014-12-31", "2025-12-31")
    returns = 0.19 / 261**0.5 * (-1.0) ** np.arange(len(days) - 1)
    returns[days[1:] == np.datetime64("2025-06-02")] = -0.2
    series = from_returns(days, returns)
    before, early, late = (fund_figures(series.until(date(2025, m, 28)), 5) for m in (5, 7, 8))
    assert before.vev < 0.2 < early.vev
    assert (before.mrm, early.mrm, late.mrm) == (4, 4, 5)
    assert [finding.code for finding in early.findings + late.findings] == ["four_month_rule"]


def test_without_a_majority_the_last_one_stays():
    days = month_ends("2025-01", "2025-08")
    assert majority_class(days, [3, 3, 3, 3, 3, 3, 4, 4]) == 3
    assert majority_class(days, [3, 3, 3, 3, 4, 4, 5, 5]) == 3
    assert majority_class(days, [3, 3, 3, 3, 3, 4, 4, 4]) == 4
