"""Findings on inputs that look too good or too old, and what a product makes of its funds."""

import math
from datetime import date

import numpy as np
import pytest

from engine.problems import InputError
from tasks.operation import DatedRequest
from tasks.planning.checking import checked_plan
from tasks.production.forecast import forecast_run
from tests.data.funds.deliveries import ISIN, ept
from tests.producing import produce
from tests.workspaces import (
    AUSTRIAN,
    CLASSIC,
    HYBRID,
    UNIT_LINKED,
    append,
    edit,
    one_product,
    write_product,
)


def said(root, code, day=None):
    found = forecast_run(DatedRequest(workspace=root, kid_date=day)).findings
    return [one.message for one in found if one.code == code]


def test_a_cover_fund_with_many_equities_is_a_finding(tmp_path):
    root = one_product(tmp_path / "w", CLASSIC)
    assert said(root, "cover_fund_equities") == []
    edit(
        root / "cover_funds/germany.toml",
        "equity = 0.07\nreal_estate_domestic = 0.08",
        "equity = 0.6",
    )
    assert "holds 60% equities" in said(root, "cover_fund_equities")[0]


def test_a_stated_volatility_is_held_against_the_prices_which_also_stand_in_for_it(tmp_path):
    root = one_product(tmp_path / "w", UNIT_LINKED)
    prices = np.loadtxt(root / "prices/world.csv", delimiter=",", skiprows=1, usecols=1)
    observed = np.diff(np.log(prices[-61:])).std() * math.sqrt(12)
    assert said(root, "fund_volatility_differs") == []
    edit(root / "funds/funds.csv", "Welt,0.16,", "Welt,0.08,")
    (message,) = said(root, "fund_volatility_differs")
    assert "8.0% that funds/funds.csv, row 2" in message and f"show {observed:.1%}" in message
    edit(root / "funds/funds.csv", "Welt,0.08,", "Welt,,")
    assert len(said(root, "fund_volatility_from_prices")) == 1
    ((_, fund),) = checked_plan(root, None).simulated_option("world", "p").investment.holdings
    assert fund.volatility == pytest.approx(observed)
    lines = (root / "prices/world.csv").read_text("utf-8").splitlines()
    (root / "prices/world.csv").write_text("\n".join([lines[0], *lines[-24:]]), "utf-8")
    assert "lacks volatility" in checked_plan(root, None).case("p-regular-6-world").failure


@pytest.mark.parametrize("keys", [UNIT_LINKED, AUSTRIAN], ids=["simulation", "windows"])
def test_a_share_of_a_rebate_is_that_smaller_rebate(tmp_path, keys):
    def case(name, rebate, share):
        root = one_product(tmp_path / name, keys, f"rebate_share = {share}")
        edit(root / "funds/funds.csv", "0.002,0.0002,,,", f"0.002,0.0002,,{rebate},")
        return checked_plan(root, None).case("p-regular-6-world").inputs.fingerprint

    assert case("half", 0.002, 0.5) == case("copy", 0.001, 1) != case("whole", 0.002, 1)


def test_a_rebate_share_without_a_rebate_is_idle(tmp_path):
    root = one_product(tmp_path / "w", UNIT_LINKED, "rebate_share = 0.5")
    assert "holds no fund with a rebate" in said(root, "key_without_effect")[0]
    write_product(root, UNIT_LINKED, "rebate_share = 0.5", 'options = ["world", "growth"]')
    assert said(root, "key_without_effect") == []


def test_a_yearly_floor_in_the_protected_pot_is_a_finding(tmp_path):
    root = one_product(tmp_path / "w", HYBRID, 'guarantee.protected_fund = "protected"')
    assert said(root, "floor_not_relied_on") == []
    (root / "funds/more.csv").write_text("id,floor_reset,multiplier\nprotected,12,5\n", "utf-8")
    assert "only every 12 months" in said(root, "floor_not_relied_on")[0]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ('["b*", "world", "!bonds"]', ["balanced", "world"]),
        ('["!b*", "calm", "world"]', ["world"]),
        ('["calm", "bonds"]', ["balanced", "bonds"]),
        ('["b*", "!calm"]', ["bonds"]),
        ('["b*", "!bods"]', "!bods names no fund, portfolio or list; did you mean bonds?"),
        ('["!bonds"]', "nothing is left"),
    ],
)
def test_a_pattern_can_leave_funds_out(tmp_path, options, expected):
    root = one_product(tmp_path / "w", UNIT_LINKED, f"options = {options}")
    append(root / "priipflow.toml", '[fund_lists]\ncalm = ["b*", "!bonds"]')
    if isinstance(expected, list):
        assert checked_plan(root, None).option_ids("p") == expected
        return
    with pytest.raises(InputError) as caught:
        checked_plan(root, None)
    assert expected in str(caught.value)


def test_a_copied_curve_is_a_finding_even_once_the_old_file_is_gone(tmp_path):
    root, day = one_product(tmp_path / "w", CLASSIC), date(2027, 1, 1)
    old, new = root / "calibrations/de_2026.toml", root / "calibrations/de_2027.toml"
    run = produce(root, root / "output")
    assert said(root, "curve_unchanged") == []
    new.write_text(old.read_text("utf-8").replace("= 2026-01-01", "= 2027-01-01"), "utf-8")
    assert "the same as in de_2026, which" in "".join(said(root, "curve_unchanged", day))
    edit(new, "date = 2024-12-02", "date = 2025-12-01")
    assert len(said(root, "curve_unchanged", day)) == 1
    old.unlink()
    assert f"de_2026 of run {run.id}" in said(root, "curve_unchanged", day)[0]
    edit(new, "beta0 = 0.91083", "beta0 = 1.2")
    assert said(root, "curve_unchanged", day) == []


@pytest.mark.parametrize(
    ("keys", "count"),
    [
        ('premiums = ["single"]\ninsurance_tax = 0.04', 1),
        ('premiums = ["single"]\ninsurance_tax = 0.11', 0),
        ("insurance_tax = 0.04", 0),
    ],
)
def test_austrian_users_hear_of_the_further_tax_on_an_early_surrender(tmp_path, keys, count):
    root = one_product(tmp_path / "w", AUSTRIAN, "terms = [15, 20]", keys)
    assert len(said(root, "further_tax")) == count


def test_check_and_the_report_name_both_values_of_a_contradicted_override(tmp_path, cli):
    root = one_product(tmp_path / "w", UNIT_LINKED.replace('"world"', f'"{ISIN}"'))
    (root / "funds/ept.csv").write_text(ept({}), "utf-8")
    (root / "funds/own.csv").write_text(
        f"id,volatility,bond_share,management_cost\n{ISIN},0.16,0,0.009\n", "utf-8"
    )
    report = produce(root, root / "output").folder / "report.html"
    for text in (cli("check", "-w", root)[1], report.read_text("utf-8")):
        assert "management_cost is 0.009 (0.9 %)" in text and "0.012 (1.2 %) in the EPT" in text
