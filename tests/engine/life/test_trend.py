import numpy as np
import pytest

from engine.life.selection import AVOE_SELECTIONS, duration_factors
from engine.life.table import RateTable
from engine.life.trend import Trend, damped_years, start_trend_years


def test_a_generation_walks_the_diagonal_of_the_period_tables():
    table = RateTable(60, np.array([0.01, 0.02, 0.04]), Trend(2000, np.array([0.03, 0.02, 0.01])))
    assert table.period(2010)[1] == pytest.approx(0.02 * np.exp(-0.2))
    assert table.generation(1950).tolist() == [table.period(2010 + k)[k] for k in range(3)]


def test_the_damped_trend_is_half_as_strong_after_the_halving_time():
    before, after = damped_years(np.array([99.999, 100.001]), 100)
    assert (after - before) / 0.002 == pytest.approx(0.5)


@pytest.mark.parametrize("years", [0, 5, 10, 11, 12, 20, 25, 26, 80])
def test_the_start_trend_is_the_sum_of_its_yearly_weights(years):
    weights = [min(1, max(0, 1 - (passed - 10) / 15)) for passed in range(years)]
    assert start_trend_years(np.array([float(years)]), 10, 25)[0] == pytest.approx(sum(weights))


def test_selection_by_age_gives_the_factors_printed_in_the_thesis():
    # TU Wien 2014, table A.1, men.
    factors = AVOE_SELECTIONS["avoe_individual"]["male"].factors(np.array([0, 50, 60, 65, 110]))
    assert factors == pytest.approx([0.8, 0.655, 0.51, 0.517656, 1], abs=5e-7)


def test_selection_by_duration_wears_off():
    assert duration_factors([0.6, 0.8, 0.9], 1, 4).tolist() == [0.8, 0.9, 1, 1]
    assert duration_factors([0.6], 5, 2).tolist() == [1, 1]
