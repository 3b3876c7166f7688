from dataclasses import replace

import pytest

from engine.contracts.contract import Charges, DeathCover
from engine.solvency.policy import Expenses
from engine.solvency.profit_test import profit_test, profit_tests
from tests.engine.solvency.policies import (
    CREDITING,
    FLAT,
    RISING,
    RULES,
    annuity,
    policy,
    rich,
    valued,
)

SOURCES = ("interest", "risk", "costs", "surrender", "guarantee")


@pytest.mark.parametrize("kind", ["classic", "unit_linked", "hybrid"])
@pytest.mark.parametrize(("elapsed", "account"), [(0, 0.0), (2, 2_500.0), (14, 9_000.0)])
def test_profits_are_worth_the_account_less_the_cash_flows(kind, elapsed, account):
    one = rich(kind, elapsed=elapsed, account=account)
    summary = valued(one).summary
    worth = sum(row.profit * row.discount for row in profit_test(one, RISING))
    assert worth == pytest.approx(account - summary.guaranteed - summary.profit_sharing)


@pytest.mark.parametrize(
    ("source", "amount", "one"),
    [
        ("costs", -51, policy(expenses=Expenses(50))),
        ("costs", 10_200 * (1 - 0.999**12), policy(charges=Charges(fund_assets=(0.012,)))),
        ("surrender", 51, policy(charges=Charges(surrender=(0.05,)), lapse_rates=(0.1,))),
        ("risk", -102, policy(death_rate=0.01, death=DeathCover(share_of_value=2.0))),
        ("risk", 10_200 * (1 - 0.999**12), policy(death=DeathCover((0.012,), share_of_value=2.0))),
        ("guarantee", -800, policy(term=3, guaranteed_share=1.1)),
        ("interest", -50, policy("classic", crediting=replace(CREDITING, management_cost=0.0))),
    ],
)
def test_each_cause_shows_in_its_own_source_alone(source, amount, one):
    """By hand, for the first year of an account of 10,000 at 2 %."""
    first = profit_test(one, FLAT)[0]
    expected = [amount * (name == source) for name in SOURCES]
    assert [getattr(first, name) for name in SOURCES] == pytest.approx(expected, abs=1e-7)


def test_a_pension_earns_on_mortality_only_where_people_die_sooner_than_priced():
    one = policy(elapsed=12, death_rate=0.04, annuity=annuity(crediting=None))
    risk = {}
    for row in profit_tests(one, FLAT, [0.03], RULES.life):
        risk[row.scenario] = risk.get(row.scenario, 0) + row.risk
    assert risk["mortality -20 %"] < -1 and risk["mortality +15 %"] > 1
    assert (risk["base"], risk["interest 3 %"]) == pytest.approx((0, 0), abs=1e-7)
