import pytest

from data.funds.entry import FundEntry
from data.workspace.swiss_calibration import SHIPPED_CALIBRATION, read_swiss_calibration
from engine.findings import ModelError
from engine.methods.corridor import CORRIDOR
from engine.problems import InputError
from tests.engine.models import holding
from tests.tasks.planning.sources import sources


def case_of(*values, **changes):
    entries = [FundEntry("fund", "Fund", values=one) for one in values]
    calibration = read_swiss_calibration().model_copy(update=changes)
    return CORRIDOR.case(sources(holding(10), entries, assumptions=calibration.assumptions()))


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
