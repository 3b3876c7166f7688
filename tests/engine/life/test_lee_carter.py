import numpy as np
import pytest

from engine.findings import ModelError
from engine.life.lee_carter import fit_lee_carter

AGES, YEARS = np.arange(20, 91), np.arange(1960, 2021)
ALPHA = -9.5 + 0.085 * AGES
BETA = np.linspace(2, 0.5, len(AGES))
BETA /= BETA.sum()
KAPPA = np.cumsum(np.random.default_rng(3).normal(-1.2, 1.0, len(YEARS)))
KAPPA -= KAPPA.mean()


def simulated(noise=0.0):
    errors = noise * np.random.default_rng(4).normal(size=(len(AGES), len(YEARS)))
    return np.exp(ALPHA[:, None] + np.outer(BETA, KAPPA) + errors)


@pytest.mark.parametrize("weighted", [False, True])
def test_known_parameters_come_back_exactly_despite_zeros_and_gaps(weighted):
    rates = simulated()
    rates[3, 50] = rates[0, 60] = 0
    rates[-4:, :25] = np.nan
    fit = fit_lee_carter(AGES, YEARS, rates, weighted)
    assert fit.cells_left_out == 102
    assert fit.alpha == pytest.approx(ALPHA, abs=1e-9)
    assert fit.beta == pytest.approx(BETA, abs=1e-9)
    assert fit.kappa == pytest.approx(KAPPA, abs=1e-8)
    assert fit.drift == pytest.approx(np.diff(KAPPA).mean())
    assert fit.volatility == pytest.approx(np.diff(KAPPA).std(ddof=1))


def test_known_parameters_come_back_within_four_standard_errors():
    fit = fit_lee_carter(AGES, YEARS, simulated(0.03))
    assert fit.alpha == pytest.approx(ALPHA, abs=4 * 0.03 / np.sqrt(len(YEARS)))
    assert fit.beta == pytest.approx(BETA, abs=4 * 0.03 / np.linalg.norm(KAPPA))
    assert fit.kappa == pytest.approx(KAPPA, abs=4 * 0.03 / np.linalg.norm(BETA))


def test_a_full_matrix_gives_the_singular_value_decomposition():
    rates = simulated(0.2)
    left, values, right = np.linalg.svd(np.log(rates) - np.log(rates).mean(axis=1)[:, None])
    fit = fit_lee_carter(AGES, YEARS, rates)
    assert np.outer(fit.beta, fit.kappa) == pytest.approx(
        values[0] * np.outer(left[:, 0], right[0])
    )
    assert fit.explained == pytest.approx(values[0] ** 2 / (values**2).sum())


def test_weighting_helps_where_some_ages_are_noisy():
    rates = simulated(np.where(AGES < 35, 0.3, 0.01)[:, None])
    plain, weighted = (fit_lee_carter(AGES, YEARS, rates, flag) for flag in (False, True))
    assert np.std(weighted.kappa - KAPPA) < np.std(plain.kappa - KAPPA) / 2


def test_the_table_is_the_central_forecast_and_reaches_the_end_of_life():
    table = fit_lee_carter(AGES, YEARS, simulated()).table()
    expected = np.exp(ALPHA + BETA * (KAPPA[-1] + 30 * np.diff(KAPPA).mean()))
    assert table.period(2050)[: len(AGES)] == pytest.approx(expected)
    assert (table.last_age, table.period(2050)[-1]) == (121, 1)


def test_rates_without_change_or_with_too_few_years_are_refused():
    with pytest.raises(ModelError, match="no trend"):
        fit_lee_carter(AGES, YEARS, np.full((len(AGES), len(YEARS)), 0.01))
    with pytest.raises(ModelError, match="at least 3 years"):
        fit_lee_carter(AGES, YEARS[:2], simulated()[:, :2])
