import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from engine.methods.bootstrap import BOOTSTRAP
from engine.methods.computing import figures_of
from engine.methods.priced import PricedCase
from engine.methods.single_fund import fund_figures
from engine.priips.choices import PriceChoices
from engine.priips.observation import observed
from engine.priips.resampling import Bootstrap, bootstrap_of
from tests.engine.models import by_name, figures_on, holding
from tests.engine.prices import from_returns, month_ends, walk, weekdays

SERIES = walk(weekdays("2005-01-03", "2025-12-31")[::5], volatility=0.02, drift=0.001)


def test_quantiles_are_those_of_the_normal_limit_within_their_intervals():
    """A sum of 1,040 draws is normal, so its quantiles have a closed form."""
    returns, periods = SERIES.last_years(15).log_returns, 20 * 52
    figures = figures_on(SERIES, holding(20), paths=10_000)
    stress = observed(SERIES, None).stress_volatility(20)
    for scenario, share, mean, volatility in [
        ("stress", 0.05, 0, stress),
        ("unfavourable", 0.1, returns.mean(), returns.std()),
        ("moderate", 0.5, returns.mean(), returns.std()),
        ("favourable", 0.9, returns.mean(), returns.std()),
    ]:
        row = by_name(figures)[scenario, 20]
        log = norm.ppf(share, (mean - volatility**2 / 2) * periods, volatility * periods**0.5)
        assert row.value_low < row.value < row.value_high < 1.07 * row.value_low
        assert abs(row.value - 10_000 * math.exp(log)) < row.value_high - row.value_low
    assert (figures.method, figures.category, figures.findings) == ("bootstrap", 2, [])


def test_every_month_is_one_of_the_observed_returns():
    series = walk(month_ends("2020-12", "2025-12"))
    bootstrap = Bootstrap(observed(series, None).recent, 200, 1)
    growth = bootstrap.growth(3, bootstrap.observed_drift, bootstrap.volatility)
    drawn = np.log(growth) + series.log_returns.var() / 2
    assert np.unique(drawn) == pytest.approx(np.sort(series.log_returns))


def test_draws_depend_on_the_seed_and_not_on_what_was_asked_before():
    sample = observed(SERIES, None).long
    stepwise = Bootstrap(sample, 300, 1)
    stepwise.growth(1, 0.0, 0.2)
    at_once, other = (Bootstrap(sample, 300, seed).growth(3, 0.0, 0.2) for seed in (1, 2))
    assert np.array_equal(stepwise.growth(3, 0.0, 0.2), at_once)
    assert not np.array_equal(other, at_once)


def test_only_the_last_15_years_are_drawn_from_and_fewer_are_a_finding():
    returns = np.append(np.full(60, -0.05), np.full(180, 0.005))
    series = from_returns(month_ends("2005-12", "2025-12"), returns)
    row = by_name(figures_on(series, holding(30)))["moderate", 30]
    assert row.value == pytest.approx(10_000 * math.exp(0.005 * 360))
    findings = figures_on(series.last_years(12), holding(30)).findings
    assert [finding.code for finding in findings] == ["short_history"]


@pytest.mark.parametrize("rate", [0.0, 0.04])
def test_category_3_gives_a_plain_holding_the_vev_of_category_2_at_any_rate(rate):
    bootstrapped = fund_figures(SERIES, 5, category=3, risk_free_rate=rate)
    assert bootstrapped.category == 3
    # Four standard errors of the 2.5 % quantile on 10,000 paths.
    assert bootstrapped.vev == pytest.approx(fund_figures(SERIES, 5).vev, rel=0.05)


def test_category_3_discounts_a_guarantee():
    contract = replace(holding(5), guaranteed_share=0.9)
    figures = figures_of(
        PricedCase(
            method=BOOTSTRAP,
            contract=contract,
            series=SERIES,
            prices=PriceChoices(risk_free_rate=0.02),
        )
    )
    value_at_risk = math.log(0.9 / 1.02**5)
    assert figures.vev == pytest.approx((math.sqrt(3.842 - 2 * value_at_risk) - 1.96) / 5**0.5)
    assert by_name(figures)["stress", 5].value == by_name(figures)["minimum", 5].value == 9000


def test_unlimited_losses_are_class_7():
    assert fund_figures(SERIES, 5, category=1).mrm == 7


def test_a_threads_bootstrap_is_shared_and_outlasts_those_of_other_threads():
    sample = observed(SERIES, None).long
    first = bootstrap_of(sample, 300, 1).growth(1, 0.0, 0.2)
    with ThreadPoolExecutor(1) as pool:
        list(pool.map(lambda seed: bootstrap_of(sample, 300, seed), range(2, 20)))
        assert pool.submit(bootstrap_of, sample, 300, 1).result().growth(1, 0.0, 0.2) is first
