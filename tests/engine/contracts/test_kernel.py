"""The compiled roll against the plain NumPy roll that defines it."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.arrays import tiled
from engine.contracts.contract import Charges, Contract, DeathCover, Premiums
from engine.contracts.kernel import roll_tiled
from engine.contracts.roll import Pots, roll
from engine.contracts.schedule import schedule_of


def by_year(highest, lowest=0.0):
    return st.lists(st.floats(lowest, highest), min_size=1, max_size=3).map(tuple)


@st.composite
def contracts(draw, kind):
    term = draw(st.integers(1, 12))
    years = draw(st.none() | st.integers(1, term))
    charges = Charges(
        acquisition=draw(by_year(0.3)),
        acquisition_years=draw(st.integers(1, 6)),
        premium=draw(by_year(0.1)),
        fixed=draw(by_year(900)),
        premium_sum=draw(by_year(0.002)),
        guaranteed_sum=draw(by_year(0.002)),
        cover_assets=draw(by_year(0.01)),
        fund_assets=draw(by_year(0.01)),
    )
    benefits = st.builds(
        DeathCover,
        rates=by_year(0.05),
        share_of_value=st.floats(0.5, 2),
        share_of_premiums=st.floats(0, 2),
        fixed=st.floats(0, 50_000),
    )
    endowment = st.builds(
        DeathCover, rates=by_year(0.05), guaranteed_sum=st.just(kind == "classic")
    )
    return Contract(
        kind,
        term,
        Premiums(1000.0, years, draw(st.sampled_from([1, 2, 4, 12])), draw(st.floats(0, 0.11))),
        charges,
        draw(st.just(DeathCover()) | benefits | endowment),
        draw(by_year(0.03, lowest=-0.005)),
        draw(st.floats(0, 1.2)),
        cost_surplus=draw(st.floats(0, 0.5)),
        risk_surplus=draw(st.floats(0, 0.5)),
    )


@settings(max_examples=120)
@given(
    st.sampled_from(["classic", "unit_linked", "hybrid"]).flatmap(
        lambda kind: st.lists(contracts(kind), min_size=1, max_size=3)
    ),
    st.sampled_from([1, 128, 150]),
    st.sampled_from([0.0, 0.8, 0.95]),
    st.integers(0, 1000),
)
def test_the_kernel_equals_the_definition(batch, paths, floor, seed):
    random = np.random.default_rng(seed)
    cover = random.uniform(0.999, 1.004, (12, paths))
    protected, free = np.exp(random.normal(0, 0.07, (2, 144, paths)))
    plain = Pots(cover, np.maximum(protected, floor), free, floor)
    pots = Pots(tiled(plain.cover), tiled(plain.protected), tiled(plain.free), floor)
    schedules = [schedule_of(contract) for contract in batch]
    years = [range(1, contract.term + 1) for contract in batch]

    for schedule, compiled in zip(
        schedules, roll_tiled(schedules, years, pots, paths), strict=True
    ):
        accounts, balances = roll(schedule, plain)
        # Relative to the account, or to the premium where the account is nearly used up.
        assert np.allclose(compiled.accounts, accounts, rtol=1e-10, atol=1e-10 * 1000)
        funded = balances[:, balances.sum(axis=0) > 0]
        if funded.size and funded.sum(axis=0).min() > 1:
            split = (funded / funded.sum(axis=0)).mean(axis=1)
            assert np.allclose(compiled.split, split, rtol=0, atol=1e-10)
