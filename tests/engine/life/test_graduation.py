import numpy as np
import pytest
from scipy.optimize import minimize

from engine.findings import ModelError
from engine.life.graduation import extended_to_omega, graduated, whittaker_henderson
from engine.life.table import RateTable


def test_the_result_is_the_minimum_that_a_general_optimiser_finds():
    generator = np.random.default_rng(1)
    values, weights = generator.normal(size=12), generator.uniform(1, 3, 12)

    def objective(smooth):
        fit = np.average((smooth - values) ** 2, weights=weights)
        return fit + 0.4 * (np.diff(smooth, 3) ** 2).sum()

    expected = minimize(objective, values, tol=1e-10).x
    assert whittaker_henderson(values, weights, 0.4, 3) == pytest.approx(expected, abs=1e-5)


def test_heavy_smoothing_of_order_two_is_the_regression_line():
    ages, values = np.arange(30), np.random.default_rng(2).normal(size=30)
    line = np.polyval(np.polyfit(ages, values, 1), ages)
    assert whittaker_henderson(values, np.ones(30), 1e10, 2) == pytest.approx(line, abs=1e-6)


def test_zeros_and_gaps_are_filled_and_both_ends_stay():
    law = 1e-4 * np.exp(0.09 * np.arange(50))
    law[0], law[-1] = 0.004, 1
    raw = law.copy()
    raw[7], raw[20] = 0, np.nan
    assert graduated(RateTable(0, raw), 0.1, 2).rates == pytest.approx(law)


def test_an_age_with_little_exposure_hardly_counts():
    law = 0.01 * np.exp(0.1 * np.arange(20))
    raw, exposures = law.copy(), np.full(20, 1e6)
    raw[10], exposures[10] = 0.5, 1e-3
    assert graduated(RateTable(60, raw), 0.1, 2, exposures).rates == pytest.approx(law, rel=1e-6)


def test_too_few_rates_are_refused():
    with pytest.raises(ModelError, match="usable rates"):
        graduated(RateTable(30, np.array([0.01, 0, 0.02])), 0.1, 2)


def test_the_extension_continues_a_logistic_law():
    odds = 0.05 * np.exp(0.12 * np.arange(41))
    law = 1 - np.exp(-odds / (1 + odds))
    assert extended_to_omega(RateTable(80, law[:16])) == pytest.approx([*law, 1])
