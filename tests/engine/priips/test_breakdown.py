import numpy as np
import pytest

from engine.contracts.contract import Charges, Contract, Premiums
from engine.contracts.kinds import UNIT_LINKED
from engine.contracts.schedule import schedule_of
from engine.contracts.steady import FixedMixRoll, Mix
from engine.market.funds import FundCosts
from engine.priips.breakdown import breakdown_of


def test_each_part_of_a_single_premium_by_closed_form():
    contract = Contract(UNIT_LINKED, 5, Premiums(10_400.0, tax=0.04), Charges((0.03,)))
    mix = Mix((0, 0, 1), option=FundCosts(0.01, 0.002))
    parts = breakdown_of(FixedMixRoll(schedule_of(contract), mix), 0.05)
    gross, net = 1.05 ** (1 / 12), (1.05 * np.exp(-0.012)) ** (1 / 12)
    balances = 9700 * (net**60 - 1) / (net - 1)
    transaction = balances * net * np.expm1(0.002 / 12)
    assert (parts.tax, parts.earned) == pytest.approx((400, balances * (gross - 1)))
    assert parts.costs == pytest.approx(
        {
            "entry": 300,
            "management": balances * (gross - net) - transaction,
            "transaction": transaction,
            "performance": 0,
        }
    )
