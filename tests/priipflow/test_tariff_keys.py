"""The keys of real tariffs, from the product file to the figures."""

import pytest

import priipflow
from tests.workspaces import AUSTRIAN, CLASSIC, CUSTOM, HYBRID, SWISS, UNIT_LINKED, one_product

YEARLY = 'index.payoff = "yearly"\nindex.volatility = 0.1'
CAPPED = f'{YEARLY}\nindex.payoff = "monthly_cap"'
GLIDING = 'glide_path.fund = "bonds"\nglide_path.years = 3'
AUSTRIAN_HYBRID = f'{HYBRID}\nstandard = "AT"\ncover_fund = "austria"'
AT_ONCE = "costs.acquisition = 0.04\ncosts.acquisition_years = 1"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ((UNIT_LINKED, YEARLY), "index: a unit_linked product cannot have this key"),
        ((CLASSIC, YEARLY, "index.cap = 0.03"), "index.cap: a yearly payoff has no cap"),
        ((CLASSIC, YEARLY, "index.quota = 0.7"), "index.quota: a yearly payoff has no cap"),
        ((CLASSIC, CAPPED), "index.cap: give cap or quota: the surplus sets the other"),
        ((CLASSIC, CAPPED, "index.cap = 0.03\nindex.quota = 0.7"), "index.quota: give cap or"),
        ((CLASSIC, CAPPED, "index.cap = 3.2"), "index.cap: 3.2 is outside"),
        ((CLASSIC, GLIDING), "glide_path: a classic product cannot have this key"),
        ((CUSTOM, GLIDING), "glide_path: a custom product cannot have this key"),
        ((AUSTRIAN, GLIDING), "glide_path: it needs Category 4"),
        ((SWISS, GLIDING), "glide_path: the Swiss corridor is for a constant mix"),
        ((UNIT_LINKED, 'glide_path.fund = "bonds"'), "glide_path.years: give years or shares"),
        ((UNIT_LINKED, GLIDING, "glide_path.shares = [0.5]"), "glide_path.shares: give years or"),
        ((UNIT_LINKED, GLIDING, 'glide_path.fund = "bond"'), "glide_path.fund: "),
        ((CLASSIC, "guarantee.lock_in = 0.5"), "guarantee.lock_in: a classic product cannot"),
        ((UNIT_LINKED, "guarantee.assumed_loss = 0.2"), "guarantee.assumed_loss: a unit_linked"),
        ((HYBRID, "guarantee.lock_in_from = 2"), "guarantee.lock_in_from: it needs guarantee.l"),
        ((AUSTRIAN_HYBRID, "guarantee.lock_in = 0.5"), "guarantee.lock_in: the Austrian standard"),
    ],
)
def test_keys_that_contradict_each_other_are_refused(cli, tmp_path, keys, message):
    code, out, error = cli("check", "-w", one_product(tmp_path / "w", *keys))
    assert code == 2
    assert f"products/p.toml, {message}" in " ".join((out + error).split())


@pytest.mark.parametrize(
    ("product", "keys", "kept"),
    [
        (UNIT_LINKED, "", 1 / 5),
        (CUSTOM, "", 1 / 5),
        (UNIT_LINKED, "premium_term = 3", 1 / 3),
        (UNIT_LINKED, 'premiums = ["single"]', 1),
        (AUSTRIAN, "", 1 / 5),
        (AUSTRIAN, "terms = [4]", 1 / 4),
        (AUSTRIAN, 'premiums = ["single"]', 1 / 5),
        (AUSTRIAN, "costs.acquisition_kept = [0, 0.4, 0.6, 0.8, 1]", 0),
    ],
)
def test_the_first_years_costs_have_the_laws_share_of_acquisition(tmp_path, product, keys, kept):
    """§ 169(3) VVG and § 176(5) VersVG. The funds' costs, of some 2 %, come on top."""
    root = one_product(tmp_path / "w", product, AT_ONCE, *keys.splitlines())
    term, is_single = 4 if "terms" in keys else 6, "single" in keys
    paid = 10_000 if is_single else 1000 * (3 if "premium_term" in keys else term)
    case, first = (
        f"p-{'single' if is_single else 'regular'}-{term}-world",
        10_000 if is_single else 1000,
    )
    charged, free = (
        priipflow.show(case, root, changes={"costs.acquisition": rate})["costs"][0]["total_costs"]
        for rate in (0.04, 0)
    )
    acquisition = kept * 0.04 * paid
    assert charged == pytest.approx(acquisition + free * (1 - acquisition / first))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (f"{AT_ONCE}\ncosts.acquisition_kept = 0.5", "bear 50% of the acquisition costs, and the"),
        (f"{YEARLY}\nindex.volatility = 0", "With index.volatility below 3%"),
    ],
)
def test_a_doubtful_tariff_is_a_finding(tmp_path, keys, message):
    shown = priipflow.show("p-regular-6", one_product(tmp_path / "w", CLASSIC, keys))
    assert any(message in one["message"] for one in shown["findings"])
