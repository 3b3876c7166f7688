import math
import pickle

import numpy as np
import pytest

from engine.findings import ModelError
from engine.market.prices import PriceSeries, extended, months_before, rebalanced
from tests.engine.prices import month_ends, walk, weekdays


def series(days, prices):
    return PriceSeries(np.array(days, dtype="datetime64[D]"), np.array(prices, dtype=float))


@pytest.mark.parametrize(
    ("day", "months", "expected"),
    [
        ("2025-06-15", 1, "2025-05-15"),
        ("2025-02-28", 1, "2025-01-31"),
        ("2024-03-28", 1, "2024-02-29"),
        ("2025-12-30", 14, "2024-10-31"),
    ],
)
def test_months_before(day, months, expected):
    assert str(months_before(np.datetime64(day), months)) == expected


def test_prices_of_each_months_first_weekday_are_each_used_once():
    firsts = np.busday_offset(month_ends("2019-06", "2025-11") + 1, 0, roll="forward")
    history = walk(firsts)
    assert list(history.monthly(5).days) == list(firsts[-61:])


def test_a_benchmark_earns_the_funds_costs_less():
    benchmark = series(month_ends("2019-12", "2025-12"), np.full(73, 50))
    own = series(["2023-12-31", "2024-01-31"], [200, 190])
    joined = extended(own, benchmark, 0.02)
    assert list(joined.prices[-2:]) == [200, 190]
    assert len(joined) == 50
    assert joined.prices[0] == pytest.approx(200 * math.exp(0.02 * 4))


def test_a_benchmark_that_ends_too_early_is_refused():
    with pytest.raises(ModelError, match="no price near 2023-12-29"):
        extended(
            walk(weekdays("2023-12-29", "2025-01-01")), walk(month_ends("2015-01", "2022-12")), 0
        )


def test_a_portfolio_drifts_within_a_month_and_is_reset_at_its_end():
    days = ["2025-01-02", "2025-01-15", "2025-01-31", "2025-02-14", "2025-02-28", "2025-03-03"]
    mixed = rebalanced([(0.5, series(days, [1, 2, 4, 2, 1, 2])), (0.5, series(days, [7] * 6))])
    assert mixed.prices == pytest.approx([1, 1.5, 2.5, 2.5 * 0.75, 2.5 * 0.625, 2.5 * 0.625 * 1.5])


def test_series_are_equal_by_content_and_not_by_name():
    days = weekdays("2025-01-01", "2025-02-01")
    assert walk(days) == pickle.loads(pickle.dumps(PriceSeries(days, walk(days).prices, "other")))
    assert walk(days) != walk(days, seed=2)
