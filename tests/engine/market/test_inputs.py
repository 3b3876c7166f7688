from dataclasses import replace

import numpy as np
import pytest

from engine.contracts.contract import GlidePath, Premiums
from engine.contracts.kinds.unit_linked import UnitLinked
from engine.market.index import IndexParticipation
from engine.market.inputs import OPTION, Market, MarketInput
from engine.market.simulation import Simulation
from engine.methods.trace import Tracer
from engine.steps import rule
from tests.engine.models import case_of, certain_market, figures_of, fund, value
from tests.engine.solvency.policies import best_estimate, policy


class Bonus(MarketInput):
    """A made-up input that adds 1 % a year on every path."""

    def grown(self, backing, world):
        return Market({"bonus_growth": np.full(world.paths.z.shape, 1.01 ** (1 / 12))})

    def traced(self, backing, tile):
        return {"bonus_growth": self.grown(backing, tile).by_month["bonus_growth"]}


@rule(sets="account")
def with_bonus(account, bonus_growth):
    return account * bonus_growth


class WithBonus(UnitLinked):
    name = "with_bonus"
    market_inputs = (OPTION, Bonus("bonus", ""))
    growth = (*UnitLinked.growth, with_bonus)


def of_new_kind(one):
    return replace(one, contract=replace(one.contract, kind=WithBonus()))


def test_one_definition_reaches_the_simulation_and_its_trace():
    """By hand: a fund that earns a certain 2 %, and the bonus of 1 %, for five years."""
    case = of_new_kind(case_of("unit_linked", 5, Premiums(10_000.0), certain_market(0.02), fund()))
    figures = figures_of(case)
    assert value(figures, "moderate", 5) == pytest.approx(10_000 * (1.02 * 1.01) ** 5)
    trace = Tracer(Simulation(case.market, 5)).trace(case, figures)[-1]
    assert np.prod(trace.market["bonus"]["bonus_growth"]) == pytest.approx(1.01**5)


def test_one_definition_reaches_the_valuation():
    """By hand: a fund without costs is worth its account, and ten years of the bonus remain."""
    one = of_new_kind(policy(option=fund()))
    assert best_estimate(one) == pytest.approx(10_000 * 1.01**10, rel=1e-3)


@pytest.mark.parametrize(
    ("kind", "features", "names"),
    [
        ("classic", {}, ["cover"]),
        ("classic", {"index": IndexParticipation(0.2)}, ["cover", "index"]),
        ("unit_linked", {"glide_path": GlidePath()}, ["option", "glide"]),
        ("hybrid", {}, ["cover", "option", "protected"]),
    ],
)
def test_a_contract_lists_the_inputs_of_its_kind_and_features(kind, features, names):
    """The expected names are those of the pots and features in docs/method.md."""
    assert [one.name for one in case_of(kind, 5, **features).backing.sources] == names
