"""The fund list's columns for floors, and for overrides that an EPT contradicts."""

import pytest

from engine.problems import InputError
from tests.data.funds.deliveries import ISIN, codes, ept, load

FLOORED = "id,volatility,bond_share,management_cost,transaction_cost,floor,floor_reset,multiplier\n"


def overridden(root, cells, **delivered):
    own = f"id,management_cost,transaction_cost,override_confirmed\n{ISIN},{cells}\n"
    entry = load(root, {"ept.csv": ept(delivered), "funds.csv": own})[ISIN]
    return [one.message for one in entry.findings if one.code == "fund_override"]


def test_a_contradicted_override_names_the_field_and_both_values(tmp_path):
    assert overridden(tmp_path, "0.009,0.002,") == [
        f"Fund {ISIN}: management_cost is 0.009 (0.9 %) in funds/funds.csv, row 2, which is used, "
        "but 0.012 (1.2 %) in the EPT (funds/ept.csv, row 2, field 03060). Remove your value, or "
        "keep it and write 2025-12-02 in the column override_confirmed."
    ]


def test_a_confirmation_holds_for_that_delivery_alone(tmp_path):
    assert overridden(tmp_path, "0.009,,02.12.2025") == []
    (message,) = overridden(tmp_path, "0.009,,02.12.2025", **{"00005": "2026-01-05 08:00:00"})
    assert message.endswith("2026-01-05 in the column override_confirmed, which has 2025-12-02.")


def test_a_value_that_fills_a_gap_contradicts_nothing(tmp_path):
    assert overridden(tmp_path, "0.009,,", **{"03060": ""}) == []


def floored(root, cells):
    return load(root, {"funds.csv": f"{FLOORED}f,0.2,0,0.01,0,{cells}\n"})["f"]


@pytest.mark.parametrize(("cell", "reset"), [("12", 12), ("12.0", 12), ("High", "high")])
def test_a_floor_is_reset_after_months_or_follows_the_high(tmp_path, cell, reset):
    fund = floored(tmp_path, f"0.9,{cell},5").fund
    assert (fund.floor_reset, fund.multiplier) == (reset, 5)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [("0.9,12,", "lacks multiplier"), (",high,4", "lacks floor"), ("0,12,4", "a floor of 0")],
)
def test_such_a_floor_needs_its_level_and_multiplier(tmp_path, cells, cause):
    assert cause in floored(tmp_path, cells).failure


@pytest.mark.parametrize("cells", ["0.9,yearly,5", "0.9,0,5", "0.9,1.5,5", "0.9,12,0.2"])
def test_a_bad_cell_is_refused_with_its_place(tmp_path, cells):
    with pytest.raises(InputError, match=r"funds\.csv, row 2, column (floor_reset|multiplier)"):
        floored(tmp_path, cells)


def test_a_multiplier_on_a_monthly_floor_is_not_passed_over(tmp_path):
    assert codes(floored(tmp_path, "0.9,,5")) == ["key_without_effect"]
