import csv
from dataclasses import replace

import numpy as np
import pytest

from engine.contracts.contract import Charges, Contract, DeathCover, Premiums
from engine.contracts.kinds import CLASSIC, HYBRID, UNIT_LINKED
from engine.contracts.payouts import Payouts
from engine.contracts.roll import roll
from engine.contracts.schedule import schedule_of
from tests.engine.models import pots_of


def constant_pots(cover, protected, free, floor=0.0):
    return pots_of(
        np.full((50, 1), cover), np.full((600, 1), free), np.full((600, 1), protected), floor
    )


def accounts_of(schedule, market):
    return roll(schedule, market)["account"]


def test_the_guaranteed_sum_of_lifeinsurers_example_tariff(shared):
    """LifeInsureR's Tarif1 has S = 100,000 in yearly steps; monthly steps give 99,879."""
    with (shared / "data/mortality/austria_census_2000_02.csv").open(encoding="utf-8") as file:
        table = [
            0.7 * float(r["q_male"]) + 0.3 * float(r["q_female"]) for r in csv.DictReader(file)
        ]
    charges = Charges((0.04,), 1, premium=(0.02,), guaranteed_sum=(0.002,))
    death = DeathCover(tuple(table[35:65]), guaranteed_sum=True)
    contract = Contract(CLASSIC, 30, Premiums(2726.37, 30, tax=0.04), charges, death, (0.03,))
    assert schedule_of(contract).guaranteed_sum == pytest.approx(99_879, abs=0.5)


def test_the_guaranteed_sum_is_the_closed_form_fixed_point():
    contract = Contract(CLASSIC, 10, Premiums(10_000.0), Charges(guaranteed_sum=(0.15,)))
    assert schedule_of(contract).guaranteed_sum == pytest.approx(10_000 / (1 + 10 * 0.15))


@pytest.mark.parametrize("per_year", [1, 2, 4, 12])
def test_instalments_and_a_short_premium_term_give_the_annuity_formula(per_year):
    contract = Contract(UNIT_LINKED, 10, Premiums(1200.0, 4, per_year, tax=0.04))
    accounts = accounts_of(schedule_of(contract), constant_pots(1, 1, 1.05 ** (1 / 12)))
    step = 1.05 ** (1 / per_year)
    expected = 1200 / 1.04 / per_year * step * (1.05**4 - 1) / (step - 1) * 1.05**6
    assert accounts[-1, 0] == pytest.approx(expected, rel=1e-12)


def test_costs_by_policy_year_and_acquisition_over_fewer_premiums_than_its_years():
    charges = Charges((0.03,), 5, premium=(0.1, 0.05), fixed=(24, 12, 0))
    contract = Contract(UNIT_LINKED, 4, Premiums(1000.0, 3), charges)
    accounts = accounts_of(schedule_of(contract), constant_pots(1, 1, 1))
    assert accounts[:, 0] == pytest.approx(np.cumsum([1000 - 154, 1000 - 92, 1000 - 80, 0]))


def test_only_a_classic_account_goes_negative():
    charges = Charges((0.1,), 1)
    for kind, expected in ((CLASSIC, -1000), (UNIT_LINKED, 0)):
        schedule = schedule_of(Contract(kind, 20, Premiums(1000.0, 20), charges))
        assert accounts_of(schedule, constant_pots(1, 1, 1))[0, 0] == pytest.approx(expected)


@pytest.mark.parametrize("floor", [0.0, 0.8])
@pytest.mark.parametrize("premiums", [Premiums(10_000.0), Premiums(1000.0, 20, 4)])
def test_a_hybrid_ends_exactly_at_its_guarantee_if_every_month_is_the_worst(floor, premiums):
    charges = Charges(fixed=(24,), cover_assets=(0.002,), fund_assets=(0.004,))
    contract = Contract(HYBRID, 20, premiums, charges, DeathCover(), (0.01,), 0.8)
    schedule = schedule_of(contract)
    accounts = accounts_of(schedule, constant_pots(1.01 ** (1 / 12), floor, 0.0, floor))
    assert accounts[-1, 0] == pytest.approx(schedule.guarantee, rel=1e-10)


def test_surpluses_lower_the_charges_but_raise_no_guarantee():
    plain = Contract(CLASSIC, 5, Premiums(1000.0, 5), Charges(fixed=(120,)))
    schedule = schedule_of(replace(plain, cost_surplus=0.25))
    assert accounts_of(schedule, constant_pots(1, 1, 1))[-1, 0] == pytest.approx(5 * (1000 - 90))
    assert schedule.guaranteed_sum == pytest.approx(5 * (1000 - 120))


def test_a_policy_in_force_continues_where_the_new_one_would_be():
    charges = Charges((0.025,), 5, fixed=(24,))
    schedule = schedule_of(
        Contract(HYBRID, 12, Premiums(1000.0, 12), charges, guaranteed_share=0.8)
    )
    pots = constant_pots(1.002, 1.003, 1.005, 0.8)
    whole = accounts_of(schedule, pots)
    rest = accounts_of(schedule.after(3, whole[2, 0]), pots)
    assert rest == pytest.approx(whole[3:], rel=1e-12)


def test_payouts_by_hand():
    charges = Charges(surrender=(0.02,), surrender_fixed=(50,))
    death = DeathCover(share_of_value=1.01, share_of_premiums=1.0)
    contract = Contract(CLASSIC, 10, Premiums(1000.0, 10), charges, death, (0.0,), 0.9, 0.15)
    payouts, accounts = Payouts(schedule_of(contract), [1, 5, 10]), np.array([30.0, 6000, 8000])
    assert payouts.on_survival(accounts) == pytest.approx([0, 5850 * 0.98 - 50, 9000])
    assert payouts.on_death(accounts) == pytest.approx([1000, 6060, 10_000])
