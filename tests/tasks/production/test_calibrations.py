import numpy as np
import pytest

from data.review.key_figures import key_figures
from data.workspace.snapshot import load_snapshot
from tasks.production.calibration_review import calibration_reviews
from tests.producing import produce
from tests.tasks.production.insurer import Insurer


def test_this_years_and_last_years_charts_follow_their_flat_curves(tmp_path):
    insurer = Insurer(tmp_path)
    for year in (2025, 2026):
        for old in ("sigma = 0.02", "eta = 0.0135", "d_x = 0.002", "d_y = -0.006"):
            insurer.edit(f"calibrations/de_{year}.toml", old, f"{old.split()[0]} = 0")
    insurer.edit("cover_funds/main.toml", "equity = 0.1\n", "equity = 0\n")
    run = insurer.run()
    (review,) = calibration_reviews(load_snapshot(run.inputs, run.kid_date), key_figures(run))
    for view, id_, rate in [(review.current, "de_2026", 0.03), (review.previous, "de_2025", 0.02)]:
        assert view.id == id_
        assert np.allclose(view.curve.values, rate)
        assert np.allclose(view.ten_year_rate.quantiles, rate)
        (credited,) = view.credited.values()
        # First the declared rate, and at last the coupon less costs and the owners' share.
        assert credited.years[0] == 1 and credited.quantiles[2][0] == 0.026
        assert credited.quantiles[2][-1] == pytest.approx(rate - 0.003)


def test_the_austrian_spread_is_the_observed_one_and_then_the_stated_one(shared, tmp_path):
    run = produce(shared / "example", tmp_path, only="at_*")
    (review,) = calibration_reviews(load_snapshot(run.inputs, run.kid_date), key_figures(run))
    spread = dict(zip(*review.current.spread, strict=True))
    observed = dict(zip(*review.observed_spread, strict=True))
    # A duration of 7.5 needs the coupons of 16 years before the curve of 2024.
    past = range(2008, 2024)
    assert [spread[year] for year in past] == pytest.approx([observed[year] for year in past])
    assert (min(spread), spread[2024], review.previous) == (2008, 0.0037, None)
