"""Any contract, for property tests."""

from hypothesis import strategies as st

from engine.contracts.contract import Charges, Contract, DeathCover, GlidePath, Premiums
from engine.contracts.kinds import CLASSIC, HYBRID, UNIT_LINKED
from engine.market.index import IndexParticipation

BUILT_IN_KINDS = st.sampled_from([CLASSIC, UNIT_LINKED, HYBRID])


def by_year(highest, lowest=0.0):
    return st.lists(st.floats(lowest, highest), min_size=1, max_size=3).map(tuple)


def further_rules(kind):
    """All of a kind's at once, since each set of rules is compiled anew."""
    share, protected = st.floats(0.05, 1), st.just(kind == HYBRID)
    if kind == CLASSIC:
        return {"index": st.builds(IndexParticipation, st.just(0.2), share=share)}
    linear = st.builds(GlidePath, st.tuples(share), st.integers(1, 15), protected)
    rules = {"glide_path": linear | st.builds(GlidePath, by_year(1, 0.05), st.just(0), protected)}
    if kind == HYBRID:
        rules |= dict.fromkeys(("assumed_loss", "lock_in", "withheld_share"), share)
        rules["lock_in_from"] = st.integers(1, 4)
    return rules


@st.composite
def contracts(draw, kind):
    term = draw(st.integers(1, 12))
    years = draw(st.none() | st.integers(1, term))
    charges = Charges(
        acquisition=draw(by_year(0.3)),
        acquisition_years=draw(st.integers(1, 6)),
        entry_premium=draw(by_year(0.05)),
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
        fair_rates=by_year(0.05),
        share_of_value=st.floats(0, 2),
        share_of_premiums=st.floats(0, 2),
        fixed=st.floats(0, 50_000),
    )
    endowment = st.builds(DeathCover, rates=by_year(0.05), guaranteed_sum=st.just(kind == CLASSIC))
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
        **draw(st.just({}) | st.fixed_dictionaries(further_rules(kind))),
    )
