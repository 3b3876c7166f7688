"""The compiled loops against the NumPy roll, which shares their rules, and against `ByHand`."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.arrays import tiled
from engine.contracts.kinds import HYBRID
from engine.contracts.roll import roll, roll_tiled
from engine.contracts.schedule import schedule_of
from engine.market.inputs import Market
from tests.engine.contracts.by_hand import ByHand
from tests.engine.models import pots_of
from tests.engine.strategies import BUILT_IN_KINDS, contracts

FLOORS, SEEDS = st.sampled_from([0.0, 0.8, 0.95]), st.integers(0, 1000)
# Relative to the account, or to the premium where the account is nearly used up.
CLOSE = {"rtol": 1e-10, "atol": 1e-10 * 1000}


def growth(paths, floor, seed):
    random = np.random.default_rng(seed)
    cover = random.uniform(0.999, 1.004, (12, paths))
    protected, free, glide = np.exp(random.normal(0, 0.07, (3, 144, paths)))
    return cover, np.maximum(protected, floor), free, glide, random.normal(0, 0.03, (12, paths))


def market_of(cover, protected, free, glide, gains, floor):
    return pots_of(cover, free, protected, floor) | Market(
        {"glide_growth": glide}, {"index_gain": gains}, {"glide_floor": 0.0}
    )


def compiled_rolls(batch, market, paths):
    years = [range(1, contract.term + 1) for contract in batch]
    schedules = [schedule_of(contract) for contract in batch]
    return roll_tiled(schedules, years, market.each(tiled), paths, with_balances=True)


@settings(max_examples=120)
@given(
    BUILT_IN_KINDS.flatmap(lambda kind: st.lists(contracts(kind), min_size=1, max_size=3)),
    st.sampled_from([1, 128, 150]),
    FLOORS,
    SEEDS,
)
def test_the_kernel_equals_the_numpy_roll(batch, paths, floor, seed):
    market = market_of(*growth(paths, floor, seed), floor)
    for contract, compiled in zip(batch, compiled_rolls(batch, market, paths), strict=True):
        state = roll(schedule_of(contract), market, with_balances=True)
        assert np.allclose(compiled.accounts, state["account"], **CLOSE)
        if contract.kind == HYBRID:
            balances = np.array([state[f"{pot}_balances"][-1] for pot in HYBRID.pots])
            funded = balances[:, balances.sum(axis=0) > 0]
            if funded.size and funded.sum(axis=0).min() > 1:
                split = (funded / funded.sum(axis=0)).mean(axis=1)
                assert np.allclose(compiled.split, split, rtol=0, atol=1e-10)


@settings(max_examples=120)
@given(BUILT_IN_KINDS.flatmap(contracts), FLOORS, SEEDS)
def test_the_kernel_equals_the_month_by_hand(contract, floor, seed):
    pots = growth(2, floor, seed)
    (compiled,) = compiled_rolls([contract], market_of(*pots, floor), 2)
    by_hand = ByHand(contract)
    assert np.allclose(schedule_of(contract).guaranteed_sum, by_hand.guaranteed_sum, **CLOSE)
    for path in range(2):
        year_ends, balances = by_hand.on_path(*(pot[:, path].tolist() for pot in pots), floor)
        accounts, bonuses = zip(*year_ends, strict=True)
        if contract.withheld_share:
            assert np.allclose(compiled.earned[:, path], bonuses, **CLOSE)
        assert np.allclose(compiled.accounts[:, path], accounts, **CLOSE)
        if contract.kind == HYBRID:
            assert np.allclose(
                compiled.balances[:, path], balances, rtol=0, atol=1e-10 * (1000 + sum(balances))
            )
