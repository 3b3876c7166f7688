from dataclasses import replace

import numpy as np
import pytest

from engine.contracts.contract import Charges, DeathCover, Premiums
from engine.contracts.custom_roll import CustomTariff
from engine.contracts.kinds import CUSTOM
from engine.findings import ModelError
from tests.engine.models import MARKET, case_of, certain_market, figures_of, fund, value

UNIT_LINKED = "def step(month):\n    return month.invest('option', month.pay_in(month.account))"


def custom(case, source, funds=()):
    tariff = CustomTariff("tariffs/own.py", source, funds)
    return replace(case, contract=replace(case.contract, kind=CUSTOM), custom=tariff)


def numbers(figures):
    rows = [*figures.scenarios, *figures.costs, *figures.cost_rows]
    return [figures.vev, *(cell for row in rows for cell in row if isinstance(cell, float))]


@pytest.mark.parametrize("premiums", [Premiums(1000.0, 6, 4), Premiums(1000.0)])
def test_a_unit_linked_step_gives_all_figures_of_the_compiled_kind(premiums):
    """With the single premium, the stress paths run out of money."""
    case = case_of(
        "unit_linked",
        10,
        premiums,
        replace(MARKET, paths=300),
        fund(0.2, (0.01, 0.002, 0.003)),
        charges=Charges(
            (0.025,), 5, premium=(0.04,), fixed=(40,), fund_assets=(0.003,), surrender=(0.01,)
        ),
        death=DeathCover((0.004,), (0.003,), 1.01, 1.0),
    )
    built_in, own = figures_of(case), figures_of(custom(case, UNIT_LINKED))
    assert numbers(own) == pytest.approx(numbers(built_in), rel=1e-8, abs=1e-8)
    assert (value(own, "stress", 10) == 0) == premiums.is_single


def test_a_shift_into_another_fund_and_an_own_charge_by_closed_form():
    source = """
def step(month):
    account = month.pay_in(month.account)
    if month.index == 24:
        account = account - month.charge("transaction", 0.01 * account)
    return month.invest("option" if month.index < 24 else "bonds", account)
"""
    case = case_of("unit_linked", 5, Premiums(10_000.0), certain_market(0.03), fund(0, (0.02,)))
    figures = figures_of(custom(case, source, (("bonds", fund(0, (0.005,), crm=4)),)))
    before_charge = 10_000 * 1.03**5 * np.exp(-2 * 0.02 - 3 * 0.005)
    assert value(figures, "moderate", 5) == pytest.approx(0.99 * before_charge, rel=1e-12)
    assert figures.return_before_costs == pytest.approx(0.03, abs=1e-10)
    gain = (before_charge / 10_000) ** 0.2 * (1 - 0.99**0.2)
    assert figures.cost_rows[3][:2] == ("transaction", pytest.approx(gain, abs=1e-10))
    assert figures.crm == 3


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("return 1 / 0", r"own.py, line 2: ZeroDivisionError"),
        ("return month.invest('gold', 1)", "line 2.*no pot 'gold'; the product has option"),
        ("month.charge('tip', 1)", "'tip' is no kind of cost"),
        ("pass", "must return the account"),
        ("return month.account + float('nan')", "not a finite number"),
    ],
)
def test_a_faulty_step_fails_its_case_with_file_and_line(body, message):
    case = custom(case_of("unit_linked", 2), f"def step(month):\n    {body}")
    with pytest.raises(ModelError, match=message):
        figures_of(case)
