"""Whole cases in markets without chance, where each rule has a closed form."""

from dataclasses import replace

import numpy as np
import pytest

from engine.contracts.contract import Charges, DeathCover, GlidePath, Premiums
from engine.contracts.schedule import schedule_of
from engine.contracts.steady import FixedMixRoll, Mix
from engine.market.cover_fund import Crediting
from engine.market.index import IndexParticipation
from engine.priips.choices import Choices
from engine.priips.costs import add_costs
from engine.priips.figures import Figures
from tests.engine.models import (
    ASSETS,
    BARREN_CREDITING,
    case_of,
    certain_market,
    figures_of,
    fund,
    value,
)

SINGLE, STILL, RISING = Premiums(10_000.0), certain_market(0.0), certain_market(0.03)
FIFTHS = (0.2, 0.4, 0.6, 0.8, 1.0)


def linked(term, premiums=None, market=STILL, **contract):
    return figures_of(case_of("unit_linked", term, premiums, market, fund(), **contract))


@pytest.mark.parametrize("earlier", ["steady", "simulated"])
def test_an_exit_bears_only_its_share_of_the_acquisition_costs(earlier):
    charges = Charges((0.04,), 1, acquisition_kept=(0.1, 0.2, 0.3, 0.4, 0.5, 1.0))
    figures = linked(10, charges=charges, case={"choices": Choices(earlier_periods=earlier)})
    found = [value(figures, "moderate", year) for year in (1, 5, 10)]
    assert found == pytest.approx([1000 - 40, 5000 - 200, 10_000 - 400])
    assert [row.total_costs for row in figures.costs] == pytest.approx([40, 200, 400])
    # Death is no exit.
    assert value(figures, "death", 1) == pytest.approx(600)


def test_a_classic_contracts_minimum_has_the_legal_minimum():
    charges = Charges((0.04,), 1, acquisition_kept=FIFTHS)
    figures = figures_of(case_of("classic", 30, charges=charges, guaranteed_rate=(0.01,)))
    assert value(figures, "minimum", 1) == pytest.approx((1000 - 1200 / 5) * 1.01)
    assert figures.guaranteed_sum == pytest.approx(
        1000 * (1.01**31 - 1.01) / 0.01 - 1200 * 1.01**30
    )


def test_charges_on_premiums_at_entry_and_on_surrender():
    figures = linked(10, charges=Charges(entry_premium=(0.0, 0.02), surrender_premiums=(0.001,)))
    found = [value(figures, "moderate", year) for year in (1, 5, 10)]
    assert found == pytest.approx([1000 - 9, 4920 - 25, 9820])
    rows = {row.kind: row.impact for row in figures.cost_rows}
    assert rows["entry"] == pytest.approx(figures.costs[-1].annual_impact)


def test_survivors_inherit_and_that_is_no_cost():
    death = DeathCover((0.012,), (0.006,), share_of_value=0.0)
    figures = linked(10, SINGLE, death=death)
    assert value(figures, "moderate", 10) == pytest.approx(10_000 * 1.001**120)
    assert value(figures, "death", 10) == 0
    assert figures.costs[-1][1:3] == pytest.approx((0, 0), abs=1e-7)


def test_a_glide_path_mixes_the_funds_month_by_month():
    case = {"glide": fund(0, (0.012,))}
    figures = linked(4, SINGLE, RISING, glide_path=GlidePath((0.5,), 2), case=case)
    shares = 0.5 * np.arange(1, 25) / 24
    expected = 10_000 * 1.03**4 * np.prod(1 - shares + shares * np.exp(-0.001))
    assert value(figures, "moderate", 4) == pytest.approx(expected)
    assert figures.return_before_costs == pytest.approx(0.03)


def test_what_is_locked_in_is_paid_after_the_fund_falls():
    """The insurer assumes next to no loss, so all stays in a fund that loses 10 % a year."""
    rules = {"guaranteed_share": 0.1, "assumed_loss": 1e-4, "lock_in": 0.5, "lock_in_from": 2}
    case = case_of("hybrid", 12, SINGLE, STILL, fund(0, (0.1,)), **rules)
    case = replace(case, crediting=Crediting(BARREN_CREDITING.assets, 0.0, (0.0,)))
    figures = figures_of(case)
    assert value(figures, "stress", 12) == pytest.approx(0.5 * 10_000 * np.exp(-0.2))
    assert value(figures, "minimum", 12) == pytest.approx(1000)
    assert figures.top_up_share == 1
    short = replace(case.contract, term=1)
    assert value(figures_of(replace(case, contract=short)), "moderate", 1) < 10_000


@pytest.mark.parametrize("payoff", [{}, {"cap": 0.001}, {"cap": 0.5}, {"quota": 2}, {"quota": 0.1}])
@pytest.mark.parametrize("dividend", [0.0, np.log(1.03), 0.05])
def test_a_certain_index_is_worth_the_surplus_that_bought_it(payoff, dividend):
    plain = case_of("classic", 7, market=RISING, guaranteed_rate=(0.01,))
    plain = replace(
        plain, crediting=replace(plain.crediting, assets=replace(ASSETS, equity_share=0))
    )
    index = IndexParticipation(0.0, dividend, **payoff)
    indexed = replace(plain, contract=replace(plain.contract, index=index))
    found, expected = (value(figures_of(case), "moderate", 7) for case in (indexed, plain))
    assert found == pytest.approx(expected, abs=0.05)
    assert expected > figures_of(plain).guaranteed_sum + 100


def steady_costs(contract, j, years, crediting=None):
    schedule, figures = schedule_of(contract), Figures("simulation")
    steady = FixedMixRoll(schedule, Mix(contract.kind.split, crediting))
    add_costs(figures, schedule, steady, years, np.array([j]), Choices())
    return figures


def test_the_roll_without_costs_withholds_the_same_euros():
    charges = Charges(entry_premium=(0.1,))
    contract = case_of("classic", 10, SINGLE, charges=charges, withheld_share=0.5).contract
    figures = steady_costs(contract, 0.04, (1, 5, 10), Crediting(ASSETS, 0.0, (0.0,)))
    withheld = 0.5 * 9000 * (1.04**5 - 1)
    free, charged = (((paid * 1.04**5 - withheld) / 10_000) ** 0.2 for paid in (10_000, 9000))
    assert figures.costs[1].annual_impact == pytest.approx(free - charged)
