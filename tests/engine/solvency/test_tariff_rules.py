"""The tariff rules in a valuation, against closed forms and no-arbitrage identities."""

import math
from dataclasses import replace

import pytest

from engine.contracts.contract import Charges, DeathCover, GlidePath, Premiums
from engine.market.index import IndexParticipation
from engine.solvency.profit_test import profit_test
from tests.engine.solvency.policies import (
    CALM,
    CHARGES,
    CREDITING,
    FLAT,
    RISING,
    RULES,
    best_estimate,
    fund,
    market,
    policy,
    rich,
    shock,
    valued,
)

FREE = replace(CREDITING, management_cost=0.0)
BONDS = fund(0.05, bond_share=1.0, duration=6.0)
LEGAL = (0.2, 0.4, 0.6, 0.8, 1.0)
ZILLMER = Charges(acquisition=(0.04,), acquisition_years=1, acquisition_kept=LEGAL)


def guaranteed(one):
    return valued(one, curve=FLAT).summary.guaranteed


@pytest.mark.parametrize(("kind", "interest"), [("classic", 1.0175**3), ("unit_linked", 1.0)])
def test_an_early_lapse_gets_back_the_acquisition_costs_that_it_does_not_bear(kind, interest):
    """Half of the policies leave after year 3, and bear 3/5 of 480."""
    terms = {"premiums": Premiums(1_000.0, 12), "lapse_rates": (0.0, 0.0, 0.5, 0.0)}
    lawful = policy(kind, charges=ZILLMER, **terms)
    without = policy(kind, charges=replace(ZILLMER, acquisition_kept=(1.0,)), **terms)
    assert guaranteed(lawful) - guaranteed(without) == pytest.approx(0.5 * 192 * interest / 1.02)


def test_a_mass_lapse_pays_the_legal_minimum_less_the_charge_on_premiums():
    """After 2 of 12 years: 3/5 of 480 come back, and 0.1 % of 2,000 goes for each year left."""
    charges = replace(ZILLMER, surrender_premiums=(0.001,))
    valuation = valued(policy(premiums=Premiums(1_000.0, 12), charges=charges))
    assert shock(valuation, "lapse_mass").net_loss == pytest.approx(0.4 * (288 - 20))


def test_the_surrender_charge_on_premiums_counts_those_paid_before_today():
    charges = Charges(surrender_premiums=(0.002,))
    one = policy(premiums=Premiums(1_000.0, 12), charges=charges, lapse_rates=(0, 0, 0.5, 0))
    assert best_estimate(one, FLAT) == pytest.approx(10_000 - 0.5 * 0.002 * 3_000 * 9 / 1.02)


def test_survivors_inherit_what_a_death_does_not_pay():
    one = policy(death=DeathCover((0.024,), share_of_value=0.0), death_rate=0.02)
    assert guaranteed(one) == pytest.approx(10_000 * (1.002**12 * 0.98) ** 10)
    first = profit_test(one, FLAT)[0]
    assert first.risk == pytest.approx(10_200 * (1 - 1.002**12 * 0.98))
    assert first.profit == pytest.approx(first.risk)


@pytest.mark.parametrize("payoff", [{}, {"cap": 0.03}, {"quota": 0.7}])
def test_an_index_pension_is_worth_the_classic_one(payoff):
    """The payoff is bought at its mean. Rates and the cover fund's equities are calm."""
    assets = replace(CREDITING.assets, equity_volatility=0.0)
    crediting = replace(CREDITING, assets=assets, guaranteed_rate=(0.0,))
    terms = {"crediting": crediting, "market": market(CALM, paths=10_000)}
    index = IndexParticipation(0.18, 0.02, **payoff)
    classic, summary = (
        valued(policy("classic", index=one, **terms)).summary for one in (None, index)
    )
    assert 1 < summary.standard_error < 0.01 * classic.profit_sharing
    assert summary.guaranteed == pytest.approx(classic.guaranteed)
    assert summary.profit_sharing == pytest.approx(classic.profit_sharing)
    tolerance = 3 * summary.standard_error
    assert summary.best_estimate == pytest.approx(classic.best_estimate, abs=tolerance)


@pytest.mark.parametrize("path", [GlidePath((0.8,), 5), GlidePath((0.0, 0.2, 0.5, 1.0))])
def test_a_glide_path_without_charges_is_worth_its_account(path):
    terms = {"premiums": Premiums(500.0, 12), "market": market(paths=4_000)}
    summary = valued(policy(glide=BONDS, glide_path=path, **terms)).summary
    assert summary.guaranteed == pytest.approx(10_000)
    assert summary.standard_error < 10
    assert summary.best_estimate == pytest.approx(10_000, abs=3 * summary.standard_error + 1e-6)


def test_the_costs_of_both_funds_of_a_glide_path_are_paid_on():
    """They are taken once a year on the mean mix, which leaves an error of second order."""
    funds = {"option": fund(cost=0.02), "glide": fund(0.05, 0.005)}
    summary = valued(policy(glide_path=GlidePath((0.8,), 7), **funds)).summary
    assert summary.guaranteed == pytest.approx(10_000, abs=10_000 * 10 * 0.015**2 / 8)
    assert summary.time_value == pytest.approx(0, abs=3 * summary.standard_error)


def test_an_interest_shock_hits_the_bonds_that_the_glide_path_holds_now():
    """In month 25 of 144, on a path over the whole term."""
    valuation = valued(policy(glide=BONDS, glide_path=GlidePath((1.0,), 12)), curve=FLAT)
    up, _ = RULES.interest.applied(FLAT, FLAT)
    change = 10_000 * 25 / 144 * (up.price(6) * 1.02**6 - 1)
    assert shock(valuation, "interest_up")[2] == pytest.approx(change)


def test_what_is_locked_in_is_paid_at_maturity_and_is_a_cost_of_the_guarantee():
    one = policy("hybrid", term=3, crediting=FREE, lock_in=0.8, locked=12_000.0)
    assert best_estimate(one, FLAT) == pytest.approx(12_000 / 1.02)
    first = profit_test(one, FLAT)[0]
    assert (first.interest, first.guarantee) == pytest.approx((10_200 - 10_250, 10_250 - 12_000))


@pytest.mark.parametrize(("loss", "locked"), [(1.0, 9_000.0), (0.2, 9_900.0), (0.2, 0.0)])
def test_lock_ins_and_the_assumed_loss_steer_the_pots(loss, locked):
    """A separate roll, in which funds earn 2 % and the cover fund its guaranteed 1.75 %."""
    terms = {"guaranteed_share": 0.5, "assumed_loss": loss, "lock_in": 0.9, "locked": locked}
    one = policy("hybrid", term=7, crediting=FREE, **terms)
    account, least, worst = 10_000.0, 1.0175 ** (1 / 12), 1 - loss
    for left in range(59, -1, -1):
        needed = max(5_000, locked) * least**-left
        cover = min(max((needed - worst * account) / (least - worst), 0), account)
        account = cover * least + (account - cover) * 1.02 ** (1 / 12)
        locked = locked if left % 12 else max(locked, 0.9 * account)
    assert account < 10_000 * 1.02**5 - 1
    assert guaranteed(one) == pytest.approx(account / 1.02**5)


def test_a_hybrid_withholds_its_bonus_on_the_surplus_of_past_and_future():
    """The guarantee keeps all in the cover fund, which credits its declared 2.5 %."""
    terms = {"crediting": FREE, "guaranteed_share": 2.0, "lapse_rates": (0, 0, 0.5, 0)}
    plain, withholding = (
        policy("hybrid", withheld_share=share, earned=300.0, **terms) for share in (0.0, 0.4)
    )
    growth, least = 1.025 ** (1 / 12), 1.0175 ** (1 / 12)
    earned = 300 + math.fsum(10_000 * growth**month * (growth - least) for month in range(12))
    gain = best_estimate(plain, FLAT) - best_estimate(withholding, FLAT)
    assert gain == pytest.approx(0.5 * 0.4 * earned / 1.02)


GLIDING = {"glide": fund(0.05, 0.004), "glide_path": GlidePath((0.6,), 5, True)}
LOCKING = {"lock_in": 1.0, "assumed_loss": 0.2, "withheld_share": 0.3, "protected": None}


@pytest.mark.parametrize(
    ("kind", "rules"),
    [
        ("classic", {"index": IndexParticipation(0.18, cap=0.03)}),
        ("unit_linked", GLIDING | {"glide_path": GlidePath((0.6,), 5)}),
        ("hybrid", GLIDING | LOCKING | {"locked": 30_000.0, "earned": 40.0}),
        ("hybrid", LOCKING | {"lock_in_from": 10}),
    ],
)
def test_profits_add_up_under_all_rules_at_once(kind, rules):
    charges = replace(
        CHARGES,
        acquisition_years=1,
        acquisition_kept=LEGAL,
        entry_premium=(0.01,),
        surrender_premiums=(0.001,),
    )
    one = rich(kind, charges=charges, death=DeathCover((0.012,), (0.01,), 0.0, 0.5), **rules)
    summary = valued(one).summary
    worth = sum(row.profit * row.discount for row in profit_test(one, RISING))
    assert worth == pytest.approx(2_500 - summary.guaranteed - summary.profit_sharing)
