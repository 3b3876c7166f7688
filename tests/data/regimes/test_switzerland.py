import pytest

from data.funds.entry import FundEntry
from data.workspace.swiss_calibration import (
    SHIPPED_CALIBRATION,
    corridor_case,
    parse_mix,
    read_swiss_calibration,
)
from engine.findings import ModelError
from engine.methods.single_fund import holding
from engine.priips.choices import Choices
from engine.problems import InputError


def case_of(*values, **changes):
    holdings = [(1 / len(values), FundEntry("fund", "Fund", values=one)) for one in values]
    calibration = read_swiss_calibration().model_copy(update=changes)
    return corridor_case(holding(10), holdings, calibration, Choices())


@pytest.mark.parametrize(
    "text",
    ["equity=0.6,bonds_chf=0.4", "equity=0,6 bonds_chf=0,4", " Equity = 60 %; bonds_chf: 40%"],
)
def test_ways_to_write_a_mix(text):
    assert parse_mix(text) == {"equity": 0.6, "bonds_chf": 0.4}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no mix"),
        ("equity", "no mix"),
        ("equity=1.2,bonds_chf=-0.2", "no mix"),
        ("equity=0.6,bonds=0.4", "did you mean bonds_chf"),
        ("equity=0.5,equity=0.5", "twice"),
        ("equity=60,bonds_chf=40", "write 0.6"),
        ("equity=0.6", "add up to 0.6"),
    ],
)
def test_a_bad_mix(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_mix(text)


def test_a_portfolio_mixes_its_funds_classes():
    fund = case_of({"mix": "equity=1"}, {"mix": "bonds_foreign=1"}).fund
    assert (fund.expected_return, fund.early_return) == pytest.approx((0.05875, 0.0425))
    assert fund.volatility**2 == pytest.approx(0.085**2 + 0.02**2 - 2 * 0.29 * 0.085 * 0.02)


def test_only_costs_above_the_allowance_are_deducted():
    cheap, dear = ({"mix": "equity=1", "management_cost": cost} for cost in (0.002, 0.015))
    assert case_of(cheap).further_costs == 0
    assert case_of(dear).further_costs == pytest.approx(0.01)
    assert case_of(dear, deduct_further_costs=False).further_costs == 0


def test_a_fund_needs_a_sound_mix():
    with pytest.raises(ModelError, match="no mix of asset classes"):
        case_of({})
    with pytest.raises(ModelError, match=r"column mix.*no asset class gold"):
        case_of({"mix": "gold=1"})


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (", real_estate = -0.13", "", "real_estate and money_market is missing"),
        ("{ equity = -0.17 }", "{ equity = -0.17, real_estate = 0.5 }", "two values"),
        ("{ equity = -0.17 }", "{ equty = -0.17 }", "did you mean equity"),
        ("-0.17", "0.99", "contradict"),
        ("0.0675", "6.75", "classes.equity.expected_return.*write 0.0675"),
    ],
)
def test_a_bad_calibration(tmp_path, old, new, cause):
    text = SHIPPED_CALIBRATION.read_text(encoding="utf-8").replace(old, new)
    (tmp_path / "ch.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        read_swiss_calibration(tmp_path / "ch.toml")
