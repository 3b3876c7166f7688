from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from engine.contracts.contract import Charges, DeathCover, Premiums
from engine.contracts.payouts import Payouts
from engine.market import simulation as simulation_module
from engine.market.cover_fund import CoverAssets, Crediting
from engine.market.simulation import Simulation
from engine.methods.simulation import Calculator
from engine.methods.stored import METHODS
from engine.priips import costs, performance
from engine.priips.choices import Choices
from engine.priips.figures import CostRow, CostYear, Figures, ScenarioRow
from engine.review.case_checks import case_findings
from tests.engine.models import WITH_PREMIA, case_of, fund

ASSETS = CoverAssets(5, 0.1, 0.2, (0.05, 0.1), (0.02,) * 11)
CREDITING = Crediting(ASSETS, 0.025, (0.01,), 0.001, 0.0005, participation=0.85)
CHARGES = Charges(
    (0.025,), 5, premium=(0.05,), fixed=(24.0,), cover_assets=(0.002,), surrender=(0.02,)
)


def case(kind, term=20, single=False, volatility=0.18, market=WITH_PREMIA):
    return case_of(
        kind,
        term,
        Premiums(10_000.0) if single else None,
        market,
        fund(volatility, (0.01, 0.002, 0.001)),
        {"crediting": None if kind == "unit_linked" else CREDITING},
        charges=CHARGES,
        death=DeathCover((0.003,), (0.002,), share_of_premiums=1.0),
        guaranteed_rate=(0.01,),
        guaranteed_share=0.8 if kind == "hybrid" else 0.0,
    )


def computed(*cases):
    return Calculator(Simulation(cases[0].market, 40)).figures(cases)


def codes(figures):
    return {finding.code for finding in case_findings(figures)} - {"risk_class_uncertain"}


def errors(figures):
    """The table shows the minimum in any case, so only the simulation sees it missed."""
    return {finding.code for finding in figures.findings if finding.severity == "error"}


@pytest.mark.parametrize("earlier", ["steady", "simulated"])
def test_real_figures_raise_nothing(earlier):
    grid = product(["classic", "unit_linked", "hybrid"], [1, 5, 12, 40], [False, True], [0.0, 0.45])
    choices = Choices(earlier_periods=earlier)
    cases = [replace(case(*arguments), choices=choices) for arguments in grid]
    assert [codes(figures) for figures in computed(*cases)] == [set()] * len(cases)


def test_ranks_counted_from_the_wrong_end_put_the_scenarios_out_of_order(monkeypatch):
    right = performance.from_best
    monkeypatch.setattr(performance, "from_best", lambda share, paths: right(1 - share, paths))
    monkeypatch.setattr(performance, "_positions", performance._positions.__wrapped__)
    assert codes(*computed(case("unit_linked"))) == {"scenario_order"}


def test_a_cover_fund_that_credits_less_than_the_guaranteed_rate_is_seen(monkeypatch):
    right = simulation_module.credited_rates
    monkeypatch.setattr(simulation_module, "credited_rates", lambda *given: right(*given) - 0.01)
    assert errors(*computed(case("classic"))) == {"guarantee_missed"}


def test_a_payout_without_the_top_up_is_seen(monkeypatch):
    monkeypatch.setattr(
        Payouts,
        "on_survival",
        lambda self, *state: self.leaving(*state)["before_top_up"],
    )
    hybrid = case("hybrid")
    unfunded = replace(hybrid, contract=replace(hybrid.contract, guaranteed_share=1.3))
    assert errors(*computed(unfunded)) == {"guarantee_missed"}


def test_a_cost_row_that_is_counted_twice_is_seen(monkeypatch):
    def doubled(kind, impact, *bounds):
        return CostRow(kind, impact * (2 if kind == "entry" else 1), *bounds)

    monkeypatch.setattr(costs, "CostRow", doubled)
    assert codes(*computed(case("hybrid"))) == {"cost_rows"}


def test_a_fault_that_the_management_row_absorbs_is_seen(monkeypatch):
    monkeypatch.setitem(costs.LEFT_OUT, "entry", costs.LEFT_OUT["without costs"])
    assert codes(*computed(case("unit_linked"))) == {"negative_costs"}


def test_returns_that_do_not_fit_the_impact_and_values_that_are_no_numbers_are_seen():
    (figures,) = computed(case("classic"))
    assert codes(replace(figures, return_before_costs=0.2)) == {"cost_returns"}
    figures.scenarios[-1] = figures.scenarios[-1]._replace(value=np.nan)
    assert codes(figures) == {"not_finite"}


def test_a_risk_class_is_flagged_only_near_a_boundary():
    market = replace(WITH_PREMIA, paths=1000)
    volatilities = np.arange(0.05, 0.45, 0.01)
    results = computed(*(case("unit_linked", 5, True, each, market) for each in volatilities))
    flagged = [bool(case_findings(figures)) for figures in results]
    # The boundaries of Annex II.
    straddling = [
        any(figures.vev_low < limit <= figures.vev_high for limit in (0.005, 0.05, 0.12, 0.2, 0.3))
        for figures in results
    ]
    assert flagged == straddling
    assert 0 < sum(flagged) < len(flagged)


def test_missing_rows_and_values_raise_nothing():
    sparse = Figures(
        "history",
        sri=3,
        scenarios=[ScenarioRow("moderate", 5, 11_000.0), ScenarioRow("stress", 5, None)],
        costs=[CostYear(5, None, 0.02)],
        cost_rows=[CostRow("entry", 0.01), CostRow("exit", None)],
    )
    assert case_findings(sparse) == case_findings(Figures("published")) == []


def test_stress_is_held_below_unfavourable_in_every_column_and_nothing_else_is():
    def figures(method, **first_year):
        rows = [ScenarioRow(name, 1, value) for name, value in first_year.items()]
        return Figures(method, scenarios=[*rows, ScenarioRow("moderate", 9, 1.0)])

    assert case_findings(figures("simulation", unfavourable=9.0, moderate=8.0, death=1.0)) == []
    for method, severity in [("simulation", "error"), ("published", "warning")]:
        disordered = figures(method, stress=9.0, unfavourable=8.0)
        (finding,) = case_findings(disordered, METHODS[method].is_funds_own)
        assert finding[:2] == (severity, "scenario_order")
