"""Formulas, term-fix, daily hybrids and managed floors in a valuation, against closed forms.

Each policy has an account of 10,000 after 2 of 12 years, and the curve is flat at 2 %.
"""

from dataclasses import replace

import pytest

from engine.contracts.contract import Charges, DeathCover, FormulaCharge, Premiums
from engine.contracts.schedule import schedule_of
from engine.findings import ModelError
from engine.formulas import parse
from engine.solvency.profit_test import profit_test
from tests.engine.solvency.policies import CALM, CREDITING, FLAT, fund, market, policy, valued

FREE = replace(CREDITING, management_cost=0.0)
HALF_LEAVE = (0.0, 0.0, 0.5, 0.0)


def charged(*texts):
    return Charges(by_formula=tuple(FormulaCharge(t, "management", parse(t)) for t in texts))


def summary(one):
    return valued(one, curve=FLAT).summary


def test_charges_count_the_years_from_entry_and_are_a_profit_on_costs():
    one = policy(charges=charged("IF(AND(year = 3, month = 1), 100, 0)", "0.1% * account"))
    assert summary(one).guaranteed == pytest.approx(9_900 * 0.999**120)
    first = profit_test(one, FLAT)[0]
    assert (first.costs, first.profit) == pytest.approx([10_200 - 9_900 * 1.02 * 0.999**12] * 2)


def test_a_charge_that_divides_by_zero_is_refused():
    with pytest.raises(ModelError, match=r"divides by zero where account is .* and year is 5"):
        summary(policy(charges=charged("IF(year = 5, 1 / (0 * account), 0)")))


def test_a_death_benefit_is_paid_and_charged_for():
    death = DeathCover(benefit=parse("account + 1000"))
    cover = sum(0.99 ** (year - 1) * 0.01 * 1_000 / 1.02**year for year in range(1, 11))
    assert summary(policy(death=death, death_rate=0.01)).guaranteed == pytest.approx(10_000 + cover)
    inheriting = policy(death=DeathCover((0.024,), benefit=parse("0")), death_rate=0.02)
    first = profit_test(inheriting, FLAT)[0]
    assert (first.risk, first.profit) == pytest.approx([10_200 * (1 - 1.002**12 * 0.98)] * 2)


def test_a_lapse_bears_the_surrender_charge_and_gets_its_guarantee():
    charges = Charges(surrender_formula=parse("900 / (term - year)"))
    one = policy(charges=charges, lapse_rates=HALF_LEAVE)
    assert summary(one).guaranteed == pytest.approx(10_000 - 0.5 * 100 / 1.02)
    one = policy(on_surrender=parse("120% * premiums_paid"), lapse_rates=HALF_LEAVE)
    assert summary(one).guaranteed == pytest.approx(5_000 + 0.5 * 12_000 / 1.02)


def test_term_fix_pays_its_sum_at_maturity_whoever_dies():
    death = DeathCover((0.03,), guaranteed_sum=True, is_term_fix=True)
    terms = {"premiums": Premiums(1_000.0, 12), "death": death, "crediting": FREE}
    one = policy("classic", elapsed=0, account=0.0, death_rate=0.05, **terms)
    premiums = sum(1_000 * (0.95 / 1.02) ** year for year in range(12))
    promised = schedule_of(one.contract).guaranteed_sum
    assert summary(one).guaranteed == pytest.approx(promised / 1.02**12 - premiums)


def test_daily_rebalancing_closes_the_gap_that_monthly_rebalancing_leaves():
    """The cover fund earns the curve's 2 %, so only a gap makes it worth more than its account."""
    crediting = replace(FREE, declared_rate=0.02, guaranteed_rate=(0.02,), participation=0.0)
    terms = {"crediting": crediting, "term": 4, "guaranteed_share": 1.0, "assumed_loss": 0.05}
    monthly, daily = (
        summary(policy("hybrid", market=market(CALM, 2_000), is_daily=is_daily, **terms))
        for is_daily in (False, True)
    )
    assert abs(daily.best_estimate - 10_000) < 3 * daily.standard_error < 100
    assert monthly.best_estimate - 10_000 > 3 * monthly.standard_error


def test_a_floor_that_is_kept_with_cash_is_worth_nothing():
    """At this multiplier, only a month's loss of a third would break through it."""
    option = fund(floor=0.8, floor_reset=12, multiplier=3.0)
    found = summary(policy(option=option))
    assert found.best_estimate == pytest.approx(10_000, abs=1)
