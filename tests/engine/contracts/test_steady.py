"""The compiled steady roll against its rules in NumPy, and against `ByHand`."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.contracts.schedule import schedule_of
from engine.contracts.steady import FixedMixRoll, Mix, SteadyValues
from engine.contracts.steady_rules import COUNTING_MONTH
from engine.market.cover_fund import Crediting
from engine.market.funds import FundCosts
from engine.priips.costs import LEFT_OUT
from engine.steps import apply
from tests.engine.contracts.by_hand import ByHand
from tests.engine.models import ASSETS
from tests.engine.strategies import BUILT_IN_KINDS, contracts

CONTRACTS, RETURNS = BUILT_IN_KINDS.flatmap(contracts), st.floats(-0.3, 0.3)
CREDITING = Crediting(ASSETS, 0.025, (0.0,), 0.001, 0.0002, 0.002, participation=0.85)
CLOSE = {"rtol": 1e-10, "atol": 1e-10 * 1000}


def mix_of(contract):
    costs = FundCosts(0.015, 0.001, 0.0005), FundCosts(0.01, 0.002, 0.003), FundCosts(0.004)
    return Mix(contract.kind.split or (0.5, 0.3, 0.2), CREDITING, *costs)


def compiled(contract, j):
    """`[left out, year, result]`."""
    steady, years = (
        FixedMixRoll(schedule_of(contract), mix_of(contract)),
        range(1, contract.term + 1),
    )
    values = steady.values(np.array([j]), years, tuple(LEFT_OUT.values()))
    return np.stack((values.account, values.costs, values.risk_premiums), axis=-1)[:, 0]


@settings(max_examples=100)
@given(CONTRACTS, RETURNS)
def test_each_variant_equals_the_month_by_hand(contract, j):
    by_hand = ByHand(contract)
    for found, left_out in zip(compiled(contract, j), LEFT_OUT.values(), strict=True):
        assert np.allclose(found, by_hand.steady(j, mix_of(contract), left_out), **CLOSE), left_out


@given(CONTRACTS, RETURNS, st.sampled_from(list(LEFT_OUT)))
def test_the_loop_equals_its_rules_in_numpy(contract, j, variant):
    schedule, market = schedule_of(contract), mix_of(contract).given(LEFT_OUT[variant]) | {"j": j}
    state, months = dict.fromkeys(SteadyValues._fields, 0.0), []
    for month in range(schedule.months):
        values = apply(COUNTING_MONTH.rules, schedule.at(month) | market | state)
        state = {name: values[name] for name in state}
        months.append([state[name] for name in ("account", "costs", "risk_premiums")])
    assert np.allclose(
        compiled(contract, j)[list(LEFT_OUT).index(variant)], months[11::12], **CLOSE
    )


@given(CONTRACTS, RETURNS)
def test_the_solved_return_leads_to_the_account_by_hand(contract, j):
    by_hand, mix = ByHand(contract), mix_of(contract)
    account = by_hand.steady(j, mix, ())[-1][0]
    if account > 1:
        (solved,) = FixedMixRoll(schedule_of(contract), mix).solve(
            np.array([account]), contract.term
        )
        assert np.allclose(by_hand.steady(solved, mix, ())[-1][0], account, **CLOSE)
