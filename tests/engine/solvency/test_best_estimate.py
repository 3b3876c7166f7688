import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from engine.arrays import untiled
from engine.contracts.contract import DeathCover, Premiums
from engine.contracts.payouts import Payouts
from engine.contracts.roll import roll
from engine.contracts.schedule import schedule_of
from engine.market.rates import RateModel
from engine.market.scenarios import published
from engine.market.simulation import Simulation
from engine.solvency import projection
from engine.solvency.policy import Expenses
from engine.steps import apply
from tests.engine.models import pots_of
from tests.engine.solvency.policies import (
    ASSETS,
    CALM,
    CREDITING,
    FLAT,
    RATES,
    RISING,
    annuity,
    best_estimate,
    fund,
    market,
    policy,
    rich,
    valued,
)

KINDS = ["classic", "unit_linked", "hybrid"]


@pytest.mark.parametrize("premiums", [Premiums(10_000.0), Premiums(1_000.0, 12)])
@pytest.mark.parametrize("option", [fund(), fund(0.09, bond_share=0.5, duration=6.0)])
def test_unit_linked_policy_without_costs_or_guarantees_is_worth_its_account(premiums, option):
    one = policy(premiums=premiums, option=option, death_rate=0.01, lapse_rates=(0.05,), count=3)
    assert best_estimate(one) == pytest.approx(30_000, rel=1e-10)


def test_fund_costs_are_paid_on_and_are_no_profit():
    assert best_estimate(policy(option=fund(cost=0.02))) == pytest.approx(10_000, rel=1e-10)


@pytest.mark.parametrize("rates", [CALM, RATES])
def test_maturity_guarantee_is_worth_the_closed_form_put(rates):
    """Black's formula; the rates' variance adds to the fund's, as the two are independent."""
    one = policy(account=9_000.0, guaranteed_share=1.0, market=market(rates, paths=10_000))
    summary, strike = valued(one).summary, 10_000 * float(RISING.price(10))
    spread = math.sqrt(0.2**2 * 10 + rates.integral_variance(10))
    upper = math.log(9_000 / strike) / spread + spread / 2
    put = strike * norm.cdf(spread - upper) - 9_000 * norm.cdf(-upper)
    assert summary.standard_error < 0.02 * put
    assert summary.best_estimate - 9_000 == pytest.approx(put, abs=3 * summary.standard_error)
    assert summary.time_value == pytest.approx(summary.best_estimate - 9_000)


@pytest.mark.parametrize("kind", KINDS)
def test_time_value_vanishes_at_zero_volatility(kind):
    crediting = replace(CREDITING, assets=replace(ASSETS, equity_volatility=0.0))
    calm = {"market": market(CALM), "annuity": annuity(crediting=crediting)}
    calm |= {"crediting": crediting} if kind != "unit_linked" else {}
    calm |= {"option": fund(0.0, 0.01)} if kind != "classic" else {}
    calm |= {"protected": fund(0.0, 0.015, floor=0.8)} if kind == "hybrid" else {}
    summary = valued(rich(kind, **calm)).summary
    assert summary.time_value == pytest.approx(0, abs=1e-7)
    assert summary.profit_sharing > 100
    assert abs(valued(rich(kind)).summary.time_value) > 1


def test_classic_policy_without_participation_is_a_zero_bond():
    crediting = replace(CREDITING, participation=0.0, declared_rate=0.0, management_cost=0.0)
    summary = valued(policy("classic", crediting=crediting)).summary
    assert summary.guaranteed == pytest.approx(10_000 * 1.0175**10 * RISING.price(10))
    assert (summary.profit_sharing, summary.time_value) == pytest.approx((0, 0), abs=1e-7)


def test_guaranteed_rates_by_policy_year_go_on_from_the_year_reached():
    crediting = replace(CREDITING, guaranteed_rate=(0.09, 0.09, 0.03, 0.01), management_cost=0.0)
    summary = valued(policy("classic", crediting=crediting), curve=FLAT).summary
    assert summary.guaranteed == pytest.approx(10_000 * 1.03 * 1.01**9 / 1.02**10)


def test_level_pension_in_payment_is_the_textbook_annuity():
    terms = annuity(years=30, crediting=None)
    one = policy(elapsed=15, account=500 * terms.factors[0], death_rate=0.03, annuity=terms)
    kept = 0.97 / 1.02
    assert best_estimate(one, FLAT) == pytest.approx(500 * (1 - kept**30) / (1 - kept))


def test_expenses_inflate_and_acquisition_is_paid_only_at_the_start():
    expenses = Expenses(per_policy=50, acquisition=0.03, inflation=0.02)
    assert best_estimate(policy(expenses=expenses), FLAT) == pytest.approx(10_000 + 10 * 50)
    new = policy(elapsed=0, account=0.0, expenses=expenses)
    assert best_estimate(new, FLAT) == pytest.approx(12 * 50 + 300)


def test_death_benefit_above_the_account_is_paid():
    one = policy(term=3, death_rate=0.1, death=DeathCover(share_of_value=2.0))
    assert best_estimate(one) == pytest.approx(11_000)


def plain_monte_carlo(one, curve, paths):
    """A separate implementation: path by path, forwards, and without control variates."""
    rates = RateModel(RATES.a, RATES.b, RATES.sigma, RATES.eta, RATES.rho)
    model = replace(one.market, curve=curve, rates=rates, equity_premium=0.0, paths=paths, seed=7)
    simulation, term, spent = Simulation(model, one.horizon), one.remaining, one.expenses
    cash = published(model, simulation.paths).cash
    deflators = np.vstack([np.ones(paths), np.exp(-cash.cumsum(axis=0))])
    option = one.funds.get("option", fund())
    funds = [one.funds.get("protected", option), option]
    growth = [untiled(simulation.growth(held).factors, paths) for held in funds]
    cover = untiled(simulation.cover_growth(CREDITING), paths)
    pots = pots_of(cover, growth[1], growth[0], funds[0].floor)
    schedule = schedule_of(one.contract).after(one.years_elapsed, one.account)
    accounts, payouts = roll(schedule, pots)["account"], Payouts(schedule, range(1, term + 1))
    on_death, on_survival = payouts.on_death(accounts.T).T, payouts.on_survival(accounts.T).T
    cost_rates = [0.001, *(1 - math.exp(-held.costs.total) for held in funds)]
    total, alive = np.zeros(paths), 1.0
    for year in range(term):
        opening = {"account": accounts[year - 1] if year else np.zeros(paths), **pots.given}
        first = apply(one.contract.kind.month().rules, schedule.at(12 * year) | opening)
        balances = [first.get(f"in_{pot}", 0) for pot in ("cover", "protected", "option")]
        costs = sum(rate * balance for rate, balance in zip(cost_rates, balances, strict=True))
        total += alive * deflators[12 * year] * (spent.per_policy * 1.02**year + costs)
        for month in range(12 * year, 12 * year + 12):
            premium = schedule["net_premium"][month]
            total -= alive * deflators[month] * premium * (1 - spent.premium)
        leaving = 0.4 if year == term - 1 else 0.05 if year == 0 else 0.04
        paid = 0.01 * on_death[year] + 0.99 * leaving * on_survival[year]
        total += alive * deflators[12 * year + 12] * paid
        alive *= 0.99 * (1 - leaving)
    credited = simulation.credited_rates(replace(CREDITING, guaranteed_rate=(0.01,)))
    pension = on_survival[-1] / one.annuity.factors[0]
    for year, factor in enumerate(one.annuity.factors, start=term):
        paid = pension * (1 + 0.001 * (factor - 1)) + spent.per_pension * 1.02**year
        total += alive * deflators[12 * year] * paid
        pension, alive = pension * (1 + untiled(credited, paths)[year]) / 1.01, alive * 0.99
    return total.mean(), total.std() / math.sqrt(paths)


@pytest.mark.parametrize("kind", KINDS)
def test_agrees_with_plain_monte_carlo(kind):
    one = rich(kind, market=market(paths=4_000), annuity=annuity(years=6))
    expected, error = plain_monte_carlo(one, RISING, 20_000)
    summary = valued(one).summary
    assert error < 0.01 * expected
    tolerance = 3 * math.hypot(error, summary.standard_error)
    assert summary.best_estimate == pytest.approx(expected, abs=tolerance)


def test_standard_error_is_the_spread_between_seeds():
    markets = [market(paths=256, seed=seed) for seed in range(30)]
    summaries = [valued(rich("hybrid", market=one)).summary for one in markets]
    spread = np.std([summary.best_estimate for summary in summaries], ddof=1)
    assert np.mean([one.standard_error for one in summaries]) == pytest.approx(spread, rel=0.35)


def test_cash_flows_discount_to_the_best_estimate():
    valuation = valued(*map(rich, KINDS))
    rows, summary = valuation.cash_flows, valuation.summary
    prices = RISING.price([row.year for row in rows])
    benefits = [row.deaths + row.surrenders + row.maturities + row.pensions for row in rows]
    others = [row.expenses + row.investment_costs - row.premiums for row in rows]
    assert prices @ np.add(benefits, others) == pytest.approx(summary.best_estimate)
    assert prices @ [row.guaranteed for row in rows] == pytest.approx(summary.guaranteed)
    assert max(row.year for row in rows if row.pensions) == 10 + 19


def test_a_policy_keeps_its_value_whatever_else_is_in_the_portfolio(monkeypatch):
    monkeypatch.setattr(projection, "_BATCH", 2)
    policies = [rich(kind, term=term) for term in (12, 20, 15) for kind in KINDS[::2]]
    policies.append(rich("classic", elapsed=14))
    together = [row.best_estimate for row in valued(*policies).policies]
    assert together == pytest.approx([best_estimate(one) for one in policies], rel=1e-10)


def test_an_account_below_the_guaranteed_one_is_a_finding():
    def codes(account):
        return [finding.code for finding in valued(policy("classic", account=account)).findings]

    assert "account_below_guarantee" in codes(10_000.0)
    assert "account_below_guarantee" not in codes(10_000 * 1.0175**2)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("changes", [{"elapsed": 11}, {"count": 0.0}, {"account": 0.0}])
def test_the_last_year_an_empty_row_and_an_empty_account_give_finite_figures(kind, changes):
    valuation = valued(rich(kind, annuity=None, market=market(paths=10), **changes))
    assert np.isfinite(valuation.summary).all()
