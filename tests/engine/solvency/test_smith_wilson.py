"""Expected values are EIOPA's published euro curves."""

import csv

import numpy as np
import pytest

from data.solvency.eiopa import read_eiopa
from engine.findings import ModelError
from engine.solvency.curve import RiskFreeCurve
from engine.solvency.smith_wilson import SmithWilson, fit, with_volatility_adjustment


@pytest.fixture(params=["20241231", "20251231"])
def published(request, shared):
    fields = {}
    with open(shared / f"data/eiopa/EUR_no_VA_{request.param}_extract.csv", encoding="utf-8") as f:
        for row in csv.DictReader(f):
            fields.setdefault(row["field"], []).append(float(row["value"]))
    assert len(fields["spot"]) == 150
    return fields["UFR"][0] / 100, fields["alpha"][0], np.array(fields["Qb"]), fields["spot"]


def test_published_weights_give_the_published_rates(published):
    ultimate, alpha, weights, spots = published
    curve = SmithWilson(ultimate, alpha, np.arange(1.0, 21), weights).curve()
    assert curve.rates == pytest.approx(spots, abs=1e-5)


def test_fit_to_the_first_twenty_rates_gives_all_of_them(published):
    ultimate, alpha, _, spots = published
    liquid = dict(enumerate(spots[:20], start=1))
    assert fit(liquid, ultimate, alpha).curve().rates == pytest.approx(spots, abs=3e-5)
    assert fit(liquid, ultimate).curve().rates == pytest.approx(spots, abs=3e-5)


def test_fit_to_swaps_recovers_the_published_weights_and_alpha(published):
    ultimate, alpha, weights, _ = published
    prices = SmithWilson(ultimate, alpha, np.arange(1.0, 21), weights).price(np.arange(1, 21))
    swaps = {n: (1 - prices[n - 1]) / prices[:n].sum() for n in (*range(1, 14), 15, 20)}
    assert fit(swaps, ultimate, alpha, instrument="swap").weights == pytest.approx(
        weights, abs=1e-5
    )
    assert fit(swaps, ultimate, instrument="swap").alpha == pytest.approx(alpha, abs=2e-6)


def test_volatility_adjustment_gives_the_published_adjusted_curve(shared):
    eiopa = read_eiopa(shared / "data/eiopa/EIOPA_RFR_20251231_Term_Structures.xlsx")
    adjusted = with_volatility_adjustment(eiopa.basic, 0.0014, 20, 0.033)
    assert adjusted.rates == pytest.approx(eiopa.adjusted.rates, abs=3e-5)


def test_rates_at_the_ultimate_rate_stay_flat():
    fitted = fit({1: 0.033, 10: 0.033}, 0.033)
    assert fitted.alpha == 0.05
    assert fitted.curve().rates == pytest.approx(0.033)


def test_negative_prices_are_refused():
    with pytest.raises(ModelError, match="negative prices"):
        fit({19: 0.01, 20: 0.15}, 0.033, alpha=0.05).curve()


def test_forward_rates_are_constant_within_a_year_and_continue():
    curve = RiskFreeCurve.of(np.append(0.01, np.full(149, 0.03)))
    assert curve.price([0, 1.5, 200]) == pytest.approx([1, 1.01**-0.5 / 1.03, 1.03**-200])
