import csv
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from engine.priips.category2 import (
    category_2_vev,
    expansion_holds,
    stress_factor,
    stress_volatility,
    value_at_risk,
)
from engine.priips.sample import DAILY, MONTHLY, WEEKLY, Moments, Sample, moments_of
from tests.engine.prices import walk, weekdays

# The European supervisors' flow diagram, JC 2017 49.
SUPERVISORS = Moments(0.0003389, 0.01224357, -0.351143435, 3.528489)


def test_the_supervisors_example():
    assert value_at_risk(SUPERVISORS, 256) == pytest.approx(-0.4053, abs=1e-4)
    assert category_2_vev(SUPERVISORS, 256, 1) == pytest.approx(0.1969, abs=2e-4)
    assert category_2_vev(SUPERVISORS, 256, 1) == pytest.approx(0.197014, abs=1e-6)
    assert stress_factor(SUPERVISORS, 0.025767278, 256, 0.01) == pytest.approx(0.3492416, abs=1e-7)


def test_all_of_pimcos_published_vevs(shared):
    text = (shared / "data/ept/pimco_v21.csv").read_text(encoding="utf-8-sig")
    lines = csv.DictReader(text.splitlines(), delimiter=text[text.index("00002") - 1])
    rows = [{key[:5]: value for key, value in line.items()} for line in lines]
    assert len(rows) == 27
    for row in rows:
        moments = Moments(*(float(row[field]) for field in ("02140", "02150", "02160", "02170")))
        vev = category_2_vev(moments, float(row["02130"]) / 5, float(row["01120"]))
        assert vev == pytest.approx(float(row["01040"] or row["01020"]), abs=4e-5)


def test_skew_leaves_z_the_normal_quantile():
    """With z fixed, the log stress is a parabola in the skew, with these two coefficients."""
    z, volatility = stats.norm.ppf(0.05), 0.02
    up, flat, down = (
        math.log(stress_factor(Moments(0, 0.01, skew, 0), volatility, 100, 0.05))
        for skew in (2, 0, -2)
    )
    assert flat == pytest.approx(volatility * 10 * z - volatility**2 * 50)
    assert (up - down) / 4 == pytest.approx(volatility * (z**2 - 1) / 6)
    assert (up + down - 2 * flat) / 8 == pytest.approx(-volatility / 10 * (2 * z**3 - 5 * z) / 36)


def test_moments_are_scipys_population_moments():
    returns = np.random.default_rng(1).gamma(2, 0.01, 500)
    expected = returns.mean(), returns.std(), stats.skew(returns), stats.kurtosis(returns)
    assert moments_of(returns) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("frequency", "years", "window", "share"),
    [
        (DAILY, 1, 21, 0.99),
        (DAILY, 2, 63, 0.95),
        (WEEKLY, 1, 8, 0.99),
        (WEEKLY, 5, 16, 0.95),
        (MONTHLY, 1, 6, 0.99),
        (MONTHLY, 30, 12, 0.95),
    ],
)
def test_stress_volatility_is_pandas_rolling_quantile(frequency, years, window, share):
    series = walk(weekdays("2024-01-01", "2025-12-31"))
    expected = np.log(pd.Series(series.prices)).diff().rolling(window).std(ddof=0).quantile(share)
    assert stress_volatility(Sample(series, frequency), years) == pytest.approx(expected)


@pytest.mark.parametrize(("kurtosis", "holds"), [(-0.01, True), (7.9, True), (8.1, False)])
def test_without_skew_the_expansion_holds_up_to_a_kurtosis_of_eight(kurtosis, holds):
    """Its slope at the median is 1 - kurtosis / 8."""
    assert expansion_holds(Moments(0, 0.01, 0, 256 * kurtosis), 256) == holds
