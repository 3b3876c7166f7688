import math
from dataclasses import replace

import pytest
from scipy.stats import norm

from engine.contracts.contract import Charges, Contract, Premiums
from engine.contracts.kinds import UNIT_LINKED
from engine.market.asset_classes import AssetClass
from engine.methods.computing import figures_of
from engine.methods.corridor import CORRIDOR, CorridorCase, projection_years
from tests.engine.models import by_name, charged

FUND = AssetClass(0.05, 0.02, 0.1, cost_allowance=0.005)


def projected(contract, fund=FUND, **more):
    return figures_of(CorridorCase(method=CORRIDOR, contract=contract, fund=fund, **more))


def test_a_single_premium_follows_the_exact_formula_less_all_costs():
    contract = Contract(UNIT_LINKED, 20, Premiums(10_000), Charges(acquisition=(0.04,)))
    rows = by_name(projected(contract, further_costs=0.003))
    for scenario, share in (("unfavourable", 0.1), ("moderate", 0.5), ("favourable", 0.9)):
        rate = norm.ppf(share, (5 * 0.02 + 15 * 0.05) / 20, 0.1 / 20**0.5)
        row = rows[scenario, 20]
        assert row.steady_return == pytest.approx(math.expm1(rate))
        assert row.value == pytest.approx(9600 * math.exp((rate - 0.003) * 20))
        assert row.annual_return == pytest.approx((row.value / 10_000) ** 0.05 - 1)
    assert rows["moderate", 5].value == pytest.approx(9600 * math.exp(5 * 0.017))


def test_regular_premiums_without_costs_return_the_assumed_rate():
    figures = projected(Contract(UNIT_LINKED, 12, Premiums(1000, 12)))
    for row in figures.scenarios:
        assert row.annual_return == pytest.approx(row.steady_return)
    assert by_name(figures)["moderate", 12].annual_return == pytest.approx(math.expm1(0.05))
    assert [costs.invested for costs in figures.costs] == [1000, 5000, 10_000, 12_000]
    assert (figures.method, figures.sri, figures.cost_rows) == ("corridor", None, [])


def test_death_cover_and_a_guarantee():
    figures = projected(charged(10, guaranteed_share=1.0), replace(FUND, volatility=0.2))
    rows = by_name(figures)
    assert rows["death", 1].value == pytest.approx(1000)
    assert rows["unfavourable", 10].value == rows["minimum", 10].value == 10_000
    assert figures.costs[0].risk_premiums > 0
    assert [finding.code for finding in figures.findings] == ["corridor_guarantee"]


def test_projection_years():
    assert [projection_years(term) for term in (1, 7, 40)] == [(1,), (1, 5, 7), (1, 10, 20, 30, 40)]
