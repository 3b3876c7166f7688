import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from data.prices.made_up import write_demo_prices


@pytest.fixture(scope="module")
def prices(tmp_path_factory):
    write_demo_prices(folder := tmp_path_factory.mktemp("prices"))
    return folder


def test_vev_and_stress_of_a_real_history_against_pandas(cli, shared):
    file = shared / "data/prices/STOXX50E_yahoo_1986-2018.csv"
    options = "--rhp", 5, "--date", "2017-12-31", "--days-per-year", 256, "--json"
    code, out, _ = cli("fund", file, *options)
    report = json.loads(out)
    closes = pd.read_csv(file, index_col=0)["Adj Close"].dropna()[:"2017-12-31"]
    returns = np.log(closes[closes[:"2012-12-31"].index[-1] :]).diff().dropna()
    sigma, skew, kurtosis, n = (
        returns.std(ddof=0),
        stats.skew(returns),
        stats.kurtosis(returns),
        1280,
    )
    z = -1.96 + 0.474 * skew / n**0.5 - 0.0687 * kurtosis / n + 0.146 * skew**2 / n
    vev = (math.sqrt(3.842 - 2 * sigma * n**0.5 * z + sigma**2 * n) - 1.96) / 5**0.5
    assert (code, report["vev"], report["mrm"]) == (0, pytest.approx(vev), 4)
    s = returns.rolling(63).std(ddof=0).quantile(0.95)
    values = {(row["scenario"], row["year"]): row["value"] for row in report["scenarios"]}
    # The terms of higher order are below a ten-thousandth.
    stress = math.exp(s * n**0.5 * (-1.644854 + 0.284257 * skew / n**0.5) - s**2 * n / 2)
    assert values["stress", 5] == pytest.approx(10_000 * stress, rel=1e-4)
    assert len(values) == 8
    assert "price_null" in [finding["code"] for finding in report["findings"]]


def test_a_benchmark_turns_the_bootstrap_into_windows(cli, prices):
    young = "fund", prices / "made_up_young.csv", "--rhp", 3
    assert "by bootstrap" in cli(*young)[1]
    out = cli(*young, "--benchmark", prices / "made_up_world.csv", "--costs", 0.01)[1]
    assert "by windows" in out and "made-up prices" in out


def test_a_short_history_is_category_1(cli, prices):
    options = "--rhp", 5, "--date", "2023-06-30", "--json"
    report = json.loads(cli("fund", prices / "made_up_young.csv", *options)[1])
    assert [report[key] for key in ("category", "mrm", "vev", "scenarios")] == [1, 6, None, []]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--rhp", 2.5), "--rhp"),
        (("--rhp", "nan"), "--rhp"),
        (("--rhp", 5, "--days-per-year", 0), "--days-per-year"),
        (("--rhp", 5, "--category", 3), "--risk-free-rate"),
        (("--rhp", 5, "--costs", 1.5), "write 0.02"),
        (("--rhp", 5, "--costs", 0.01), "--costs: it is taken off a benchmark"),
        (("--rhp", 5, "--date", "1990-01-01"), "first price is of 2022-07-01"),
        (("--rhp", 5, "--isin", "AT0000000013"), "no ISIN"),
    ],
)
def test_bad_options(cli, prices, options, cause):
    code, out, error = cli("fund", prices / "made_up_young.csv", *options)
    assert (code, out) == (2, "")
    assert cause in error
