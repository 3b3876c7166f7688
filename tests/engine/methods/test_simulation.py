from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.arrays import untiled
from engine.contracts.contract import Charges, Premiums
from engine.contracts.schedule import schedule_of
from engine.market.simulation import Simulation
from engine.methods.simulation import steady_roll
from engine.priips.choices import Choices, Percentiles
from engine.priips.costs import add_costs
from engine.priips.figures import Figures
from tests.engine.models import MARKET, case_of, certain_market, figures_of, fund, value
from tests.engine.strategies import BUILT_IN_KINDS, contracts

SINGLE = Premiums(10_000.0)


def final_factors(case, stress=False, years=None):
    growth = Simulation(case.market, case.contract.term).growth(case.option, stress)
    monthly = untiled(growth.factors, case.market.paths)[: 12 * (years or case.contract.term)]
    return np.sort(monthly.prod(axis=0))


@pytest.mark.parametrize("rate", [0.03, -0.01])
def test_every_figure_of_a_certain_single_premium_by_closed_form(rate):
    charges = Charges((0.04,), premium=(0.01,), surrender=(0.02,))
    option = fund(0, (0.01, 0.002, 0.003))
    case = case_of("unit_linked", 11, SINGLE, certain_market(rate), option, charges=charges)
    figures, net = figures_of(case), (1 + rate) * np.exp(-0.015)
    for scenario in ("unfavourable", "moderate", "favourable"):
        expected = [9500 * net * 0.98, 9500 * net**6 * 0.98, 9500 * net**11]
        assert [value(figures, scenario, year) for year in (1, 6, 11)] == pytest.approx(expected)
    assert value(figures, "stress", 11) == pytest.approx(9500 * min(net, np.exp(-0.015)) ** 11)
    assert value(figures, "death", 6) == pytest.approx(9500 * net**6)

    after_costs = 0.95 ** (1 / 11) * net
    assert figures.costs[-1].annual_impact == pytest.approx(1 + rate - after_costs)
    assert figures.costs[0].total_costs == pytest.approx(
        500 + 190 + 9500 * 12 * np.expm1(0.015 / 12)
    )
    assert figures.costs[0].annual_impact == pytest.approx(np.exp(0.015) - 0.95 * 0.98)
    rows = {row.kind: row.impact for row in figures.cost_rows}
    assert rows["entry"] == pytest.approx(net - after_costs)
    assert rows["transaction"] == pytest.approx(after_costs * np.expm1(0.002))
    assert rows["performance"] == pytest.approx(after_costs * np.expm1(0.003))
    loss = 11 * np.log(after_costs)
    assert figures.vev == pytest.approx(max(0, np.sqrt(3.842 - 2 * loss) - 1.96) / np.sqrt(11))


def test_scenarios_are_order_statistics_of_the_paths():
    case = case_of("unit_linked", 5, SINGLE)
    figures, main, stress = figures_of(case), final_factors(case), final_factors(case, stress=True)
    found = [value(figures, name, 5) for name in ("unfavourable", "moderate", "favourable")]
    assert found == pytest.approx(10_000 * main[[-900, -500, -100]], rel=1e-12)
    assert value(figures, "stress", 5) == pytest.approx(10_000 * stress[49], rel=1e-12)
    assert value(figures, "stress", 1) == pytest.approx(10_000 * stress[9] ** 0.2, rel=1e-11)
    assert figures.premiums_probability == (main >= 1).mean()
    assert figures.target_probability == (main >= 1.02**5).mean()


def test_the_manufacturers_choices():
    choices = Choices(Percentiles(moderate=0.4), lowest_sri=6, earlier_periods="simulated")
    case = case_of("unit_linked", 5, SINGLE, case={"choices": choices})
    figures = figures_of(case)
    assert value(figures, "moderate", 5) == pytest.approx(10_000 * final_factors(case)[-600])
    assert value(figures, "favourable", 1) == pytest.approx(
        10_000 * final_factors(case, years=1)[-100]
    )
    assert value(figures, "stress", 1) == pytest.approx(10_000 * final_factors(case, True, 1)[9])
    assert (figures.sri, figures.sri_computed) == (6, figures.mrm)


def test_a_contract_that_runs_out_of_money():
    case = case_of(
        "unit_linked", 12, SINGLE, certain_market(0.01), fund(0), charges=Charges(fixed=(1500,))
    )
    figures = figures_of(case)
    moderate = [row for row in figures.scenarios if row.scenario == "moderate"]
    assert (moderate[-1].value, moderate[-1].annual_return) == (0, -1)
    # The option's own 1 % is below the highest return that still ends at nothing.
    assert moderate[-1].steady_return == pytest.approx(0.01)
    assert (figures.vev, figures.mrm, figures.sri) == (None, 7, 7)
    assert 10_000 < figures.costs[-1].total_costs < 10_400


def test_a_guarantee_that_is_not_funded_is_a_finding():
    case = case_of("unit_linked", 5, SINGLE, guaranteed_share=1.0)
    figures = figures_of(case)
    assert figures.top_up_share == (final_factors(case) < 1).mean()
    assert [finding.code for finding in figures.findings] == ["guarantee_top_up"]
    assert value(figures, "stress", 5) == value(figures, "minimum", 5) == 10_000


def test_the_literal_first_year_repays_the_premium_or_says_that_it_cannot():
    literal = {"choices": Choices(first_year_costs="literal")}
    case = case_of("unit_linked", 5, charges=Charges(premium=(0.2,)), case=literal)
    assert figures_of(case).costs[0].annual_impact == pytest.approx(1 / 0.8 - 1)
    hopeless = case_of("unit_linked", 5, charges=Charges(surrender=(1.0,)), case=literal)
    assert [finding.code for finding in figures_of(hopeless).findings] == ["first_year_costs"]


def test_a_stated_split_weights_the_credit_risk():
    choices = {"choices": Choices(split=(0.7, 0.3, 0.0))}
    case = case_of("hybrid", 5, option=fund(0.1, crm=6), guaranteed_share=0.5, case=choices)
    assert figures_of(case).crm == 4  # 0.7 * 2 + 0.3 * 6 = 3.2


def test_the_costs_of_the_allianz_indexselect_kid_of_november_2025():
    later = (*[0.0] * 5, 0.015)
    charges = Charges((0.025,), 5, entry_premium=later, premium=(0.035,), fund_assets=(0.01,))
    case = case_of("unit_linked", 30, option=fund(0, (0, 0.001)), charges=charges)
    steady, figures = steady_roll(case, (0, 0, 1)), Figures("simulation")
    moderate = steady.solve(np.array([42_160.0]), 30)
    add_costs(figures, schedule_of(case.contract), steady, (1, 15, 30), moderate, Choices())
    assert round(100 * figures.return_before_costs, 1) == 3.7
    assert round(100 * figures.costs[-1].annual_impact, 1) == 1.6


@settings(max_examples=150)
@given(
    BUILT_IN_KINDS.flatmap(contracts),
    st.sampled_from([replace(MARKET, paths=128), certain_market(-0.01, 3)]),
    st.sampled_from([fund(0), fund(0.3, (0.02,)), fund(0.2, floor=0.8)]),
)
def test_any_contract_gets_finite_figures_whose_steady_roll_ends_at_them(contract, market, option):
    terms = {k: v for k, v in vars(contract).items() if k not in ("kind", "term", "fingerprint")}
    case = case_of(contract.kind.name, contract.term, market=market, option=option, **terms)
    figures = figures_of(case)
    rows = [*figures.scenarios, *figures.costs, *figures.cost_rows]
    assert np.isfinite([cell for row in rows for cell in row if isinstance(cell, float)]).all()
    assert min(row.value for row in figures.scenarios) >= 0

    (row,) = [one for one in figures.scenarios if one[:2] == ("moderate", contract.term)]
    steady = steady_roll(case, (figures.cover_share, figures.protected_share, figures.free_share))
    rolled = steady.values(np.array([row.steady_return]), [contract.term])
    payout = max(rolled.account[0, 0, 0], schedule_of(contract).guarantee)
    assert payout == pytest.approx(row.value, rel=1e-9, abs=1e-6)


def test_a_term_of_one_year_is_stressed_at_one_percent():
    case = case_of("unit_linked", 1, SINGLE)
    expected = 10_000 * final_factors(case, stress=True)[9]
    assert value(figures_of(case), "stress", 1) == pytest.approx(expected)


@pytest.mark.parametrize("fixed", [600, 800, 1000, 1500])
def test_a_classic_account_that_ends_below_zero_keeps_its_scenarios_in_order(fixed):
    case = case_of("classic", 30, SINGLE, charges=Charges(fixed=(fixed,)), guaranteed_rate=(0.01,))
    figures = figures_of(case)
    first_year = [value(figures, name, 1) for name in ("unfavourable", "moderate", "favourable")]
    assert first_year == sorted(first_year)
    month = 1.01 ** (1 / 12)
    at_guaranteed_rate = 10_100 - fixed / 12 * month * 0.01 / (month - 1)
    assert value(figures, "stress", 1) == pytest.approx(at_guaranteed_rate)
    assert (value(figures, "moderate", 30), figures.sri) == (0, 7)
    assert "account_used_up" in [finding.code for finding in figures.findings]
