"""The example workspace against a separate NumPy implementation on 400,000 paths."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from engine.methods.computing import compute
from tasks.planning.checking import checked_plan
from tests.reference import expected_rows, figure_of


@pytest.fixture(scope="module")
def plan(shared):
    return checked_plan(shared / "example", date(2026, 6, 1))


def test_the_coupon_history_from_the_bundesbank(plan):
    german, austrian = (plan.crediting(id_).assets for id_ in ("de_classic", "at_endowment"))
    found = [german.current_coupon, *np.array(german.past_coupons)[[-1, -2, 0]]]
    assert found == pytest.approx([0.02308, 0.02672, 0.01923, 0.03722], abs=5e-6)
    found = np.array(austrian.past_coupons)[[-1, 0]]
    assert found == pytest.approx([0.03285, 0.04117], abs=5e-6)
    assert (len(german.past_coupons), len(austrian.past_coupons)) == (19, 16)
    assert austrian.current_coupon is None


def test_a_case_is_the_same_bit_for_bit_alone_and_with_the_rest(plan):
    from engine.methods.computing import release_simulations

    cases = [case for case in plan.cases("de_*") if case.option in (None, "world")]
    together = compute([case.inputs for case in cases])
    for case, figures in list(zip(cases, together, strict=True))[::3]:
        release_simulations()
        assert compute([case.inputs]) == [figures]


@pytest.mark.slow
def test_the_intervals_cover_the_reference_values_95_times_in_100(shared, plan):
    ids = ["at_endowment-regular-15", "de_unit_linked-single-12-world"]
    ids += ["de_static_hybrid-regular-20-world", "de_three_pot-regular-20-world"]
    rows = [
        row
        for row in expected_rows(shared / "example/corrected.csv")
        if row["case_id"] in ids and row["standard_error"] > 1e-5 * abs(row["expected"]) > 0
    ]
    cases, covered = [plan.case(id_).inputs for id_ in ids], []
    for seed in range(200):
        # With 2,500 paths the reference's own error is a thirteenth of a run's.
        reseeded = [replace(c, market=replace(c.market, seed=seed, paths=2500)) for c in cases]
        figures = dict(zip(ids, compute(reseeded), strict=True))
        bounds = [figure_of(figures[row["case_id"]], row)[1:] for row in rows]
        covered.append([a <= r["expected"] <= b for r, (a, b) in zip(rows, bounds, strict=True)])
    share = np.mean(covered, axis=0)
    print(f"{len(rows)} figures: mean {share.mean():.3f}, from {share.min()} to {share.max()}")
    assert 0.935 < share.mean() < 0.965
    # Four standard errors of a share of 200.
    assert share.min() > 0.95 - 4 * np.sqrt(0.95 * 0.05 / 200)
