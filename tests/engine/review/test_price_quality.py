import numpy as np
import pytest

from engine.review.price_quality import screened
from tests.engine.prices import month_ends, walk, weekdays

DAYS = weekdays("2023-01-02", "2025-12-31")


def codes(series):
    return [(finding.severity, finding.code) for finding in screened(series)[1]]


@pytest.mark.parametrize("days", [DAYS, DAYS[::5], month_ends("2015-01", "2025-12"), DAYS[:2]])
def test_a_sound_history_has_no_findings(days):
    assert codes(walk(days)) == []


@pytest.mark.parametrize("factor", [100, 0.01, 1.3])
def test_single_bad_prices_are_left_out_and_the_rest_is_kept(factor):
    series = walk(DAYS)
    series.prices[[100, 102, 400]] *= factor
    kept, findings = screened(series)
    assert np.array_equal(kept.days, np.delete(DAYS, [100, 102, 400]))
    assert [finding.code for finding in findings] == ["price_spike"]
    assert str(DAYS[400]) in findings[0].message


@pytest.mark.parametrize(
    ("start", "factor", "expected"),
    [
        (300, 0.5, ("error", "price_break")),
        (len(DAYS) - 1, 100, ("error", "price_break")),
        (300, 0.8, ("warning", "price_jump")),
    ],
)
def test_a_lasting_jump_is_kept_and_reported(start, factor, expected):
    series = walk(DAYS)
    series.prices[start:] *= factor
    assert codes(series) == [expected]
    assert screened(series)[0] == series


def test_gaps_and_stale_stretches_are_named_by_their_dates():
    series = walk(np.delete(DAYS, range(20, 30)))
    series.prices[200:207] = series.prices[200]
    gap, stale = (finding.message for finding in screened(series)[1])
    assert f"{DAYS[19]} to {DAYS[30]}" in gap
    assert f"{series.days[200]} to {series.days[206]}" in stale


def test_a_missing_month_is_a_gap_and_easter_is_none():
    assert codes(walk(np.delete(month_ends("2015-01", "2025-12"), 50))) == [
        ("warning", "price_gap")
    ]
    easter = np.array(["2025-04-18", "2025-04-21"], dtype="datetime64[D]")
    assert codes(walk(np.setdiff1d(DAYS, easter))) == []
