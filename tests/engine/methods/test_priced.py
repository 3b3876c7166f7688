import math
from dataclasses import replace

import pytest

from engine.contracts.contract import Charges, Contract, Premiums
from engine.contracts.kinds import HYBRID, UNIT_LINKED
from engine.market.funds import FundCosts
from engine.market.holdings import PublishedFigures
from engine.methods.computing import figures_of
from engine.methods.simulation import SimulatedCase
from engine.methods.single_fund import fund_figures
from engine.methods.weighted import WEIGHTED, WeightedCase, classic_component, fund_component
from engine.priips.choices import Choices
from engine.review.case_checks import case_findings
from tests.engine.models import BARREN_CREDITING, BARREN_MARKET, by_name, charged, holding, priced
from tests.engine.prices import walk, weekdays

SERIES = walk(weekdays("2005-01-03", "2025-12-31"))
PUBLISHED = PublishedFigures(
    3, (("moderate", 1, 0.02), ("moderate", 3, 0.05), ("stress", 3, -0.2)), mrm=2, sri=4, vev=0.04
)


def hybrid(contract, choices=None, series=SERIES, **option):
    contract = replace(contract, kind=HYBRID, guaranteed_rate=(0.02,))
    classic = SimulatedCase(
        contract=classic_component(contract), market=BARREN_MARKET, crediting=BARREN_CREDITING
    )
    fund = priced(fund_component(contract), series, paths=500, **option)
    return figures_of(
        WeightedCase(
            method=WEIGHTED,
            contract=contract,
            choices=choices or Choices(),
            classic=classic,
            fund=fund,
        )
    )


def test_a_static_hybrid_is_a_zero_bond_and_the_rest_in_the_fund():
    figures, fund = hybrid(replace(holding(10), guaranteed_share=0.9)), fund_figures(SERIES, 10)
    share = 0.9 / 1.02**10
    assert (figures.method, figures.cover_share) == ("weighted windows", pytest.approx(share))
    for key, row in by_name(fund).items():
        expected = share * 10_000 * 1.02 ** key[1] + (1 - share) * row.value
        assert by_name(figures)[key].value == pytest.approx(expected)
        assert by_name(figures)[key].window_start == row.window_start
    assert by_name(figures)["minimum", 10].value == 9000
    # A sure gain has a VEV of 0.
    assert figures.vev == pytest.approx((1 - share) * fund.vev)
    assert (figures.mrm, figures.crm, figures.sri) == (2, 2, 2)


@pytest.mark.parametrize("term", [1, 12, 25])
@pytest.mark.parametrize("single", [True, False])
def test_a_charged_hybrids_costs_rest_on_its_moderate_scenario(term, single):
    contract = charged(term, Premiums(10_000) if single else None, guaranteed_share=0.7)
    figures = hybrid(contract, costs=FundCosts(0.01, 0.001))
    assert case_findings(figures) == []
    if term > 1:
        moderate = by_name(figures)["moderate", term]
        assert figures.return_after_costs == pytest.approx(moderate.annual_return)


def test_a_stated_split_that_does_not_fund_the_guarantee_is_a_finding():
    figures = hybrid(
        replace(holding(10), guaranteed_share=1.0), choices=Choices(split=(0.5, 0, 0.5))
    )
    assert figures.cover_share == 0.5
    assert "guarantee_top_up" in [finding.code for finding in figures.findings]
    assert by_name(figures)["stress", 10].value == 10_000


def test_published_figures_are_the_funds_own_and_costs_use_its_moderate_return():
    contract = Contract(UNIT_LINKED, 20, Premiums(10_000), Charges(acquisition=(0.04,)))
    case = priced(contract, published=PUBLISHED, costs=FundCosts(0.01), rebate=0.005, crm=3)
    figures = figures_of(case)
    assert (figures.method, figures.vev, figures.mrm, figures.crm) == ("published", 0.04, 2, 3)
    assert figures.sri == 4
    assert [row.value for row in figures.scenarios] == pytest.approx([10_200, 11_576.25, 5_120])
    assert [costs.year for costs in figures.costs] == [1, 10, 20]
    assert figures.return_before_costs == pytest.approx(1.05 * math.exp(0.015) - 1)
    assert figures.return_after_costs == pytest.approx(1.05 * math.exp(0.005) * 0.96**0.05 - 1)


def test_a_hybrid_on_published_figures_has_the_costs_of_both_parts():
    contract, share = replace(holding(10), guaranteed_share=0.9), 0.9 / 1.02**10
    figures = hybrid(contract, series=None, published=PUBLISHED)
    assert figures.method == "published"
    assert figures.return_after_costs == pytest.approx((0.9 + (1 - share) * 1.05**10) ** 0.1 - 1)


def test_the_manufacturer_may_raise_the_class_and_never_lower_it():
    def classes(lowest):
        case = replace(priced(holding(5), SERIES), choices=Choices(lowest_sri=lowest))
        figures = figures_of(case)
        return figures.sri_computed, figures.sri

    assert (classes(2), classes(6)) == ((4, 4), (4, 6))
