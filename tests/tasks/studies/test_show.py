import json
import math

import pytest

import priipflow
from tests.workspaces import AUSTRIAN, HYBRID, MORTAL, edit, one_product, write_product

CASE = "p-regular-6-world"


@pytest.fixture
def root(tmp_path):
    return one_product(tmp_path / "w", HYBRID, "costs.premium = 0.04")


def refusal(cli, root, *changes):
    code, out, error = cli("show", CASE, "-w", root, *(f"--set={one}" for one in changes))
    assert (code, out) == (2, "")
    return " ".join(error.split())


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("costs.premium=4", "for 4 % write 0.04"),
        ("costs.premium=[0.04, 7]", "7 is outside"),
        ("product.guaranteed_rate=high", "is no rate"),
        ("costs.premum=0.1", "did you mean premium?"),
        ("cover_fund=nowhere", "there is no nowhere"),
        ("rates.rho=7", "7"),
        ("calibration.equity.volatility=20", "for 20 % write 0.2"),
        ("cover_fund.declared_rate=3", "for 3 % write 0.03"),
        ("simulation.paths=0", "not 0"),
        ("method.earlier_periods=guessed", "'steady' or 'simulated'"),
        ("fund.management_cost=dear", "is no rate"),
        ("fund.volatility=20", "for 20 % write 0.2"),
    ],
)
def test_a_bad_value_is_blamed_on_its_own_change(cli, root, change, cause):
    error = refusal(cli, root, "costs.fixed=12", change)
    assert f"--set {change.partition('=')[0]}" in error and cause in error
    assert ".toml" not in error and ".csv" not in error and "costs.fixed" not in error


def test_a_change_that_contradicts_the_file_is_blamed_too(cli, root):
    error = refusal(cli, root, "cover_fund.duration=5")
    assert "--set cover_fund.duration" in error and "past_coupons has 19 values" in error


@pytest.mark.parametrize(
    ("file", "old", "new", "key"),
    [
        ("products/p.toml", "0.04", "4", "costs.premium"),
        ("calibrations/de_2026.toml", "volatility = 0.20", "volatility = 20", "equity.volatility"),
        ("cover_funds/germany.toml", "declared_rate = 0.026", "declared_rate = 3", "declared_rate"),
        ("priipflow.toml", "paths = 256", "paths = 0", "simulation.paths"),
        ("funds/funds.csv", "Welt,0.16", "Welt,many", "volatility"),
    ],
)
def test_a_fault_of_a_file_stays_the_files(cli, root, file, old, new, key):
    edit(root / file, old, new)
    error = refusal(cli, root, "costs.fixed=12")
    assert file in error and key in error and "--set" not in error


def test_a_fault_of_each_is_named_as_its_own(cli, root):
    edit(root / "products/p.toml", "0.04", "4")
    error = refusal(cli, root, "costs.fixed=-1")
    assert "products/p.toml, costs.premium" in error and "--set costs.fixed" in error


def test_a_list_that_is_too_short_is_a_clear_error(cli, root):
    short = f"{MORTAL}\ndeath.trend_transition = [10]"
    error = refusal(cli, root, *short.replace(" = ", "=").splitlines())
    assert "--set death.trend_transition: this entry is required" in error
    write_product(root, HYBRID, short)
    code, _, error = cli("check", "-w", root)
    expected = "products/p.toml, death.trend_transition[2]: this entry is required"
    assert code == 2 and expected in " ".join(error.split())


def test_a_funds_cost_counts_in_an_austrian_case(cli, root):
    """Prices are after the fund's costs, so by closed form only the return before them moves."""
    write_product(root, AUSTRIAN)
    before = priipflow.show(CASE, root)
    code, out, _ = cli("show", CASE, "-w", root, "--json", "--set", "fund.management_cost=0.012")
    after = json.loads(out)
    growth = (1 + after["return_before_costs"]) / (1 + before["return_before_costs"])
    assert (code, growth) == (0, pytest.approx(math.exp(0.012 - 0.002)))
    edit(root / "funds/funds.csv", "0.16,0,,,0.002", "0.16,0,,,0.012")
    assert after["costs"] == priipflow.show(CASE, root)["costs"] != before["costs"]
