"""One policy's yearly profit by source, where the assets earn the curve's forward rates.

The reserve is the account, and later the tariff's price of the pension. So the profits are worth
the account less the best estimate without its time value.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.arrays import Floats, untiled
from engine.contracts.roll import roll
from engine.contracts.steady_rules import CHARGE_KINDS, taking_all_but
from engine.solvency import payments as legs
from engine.solvency.curve import RiskFreeCurve
from engine.solvency.economy import Economy, Returns
from engine.solvency.payments import InForce, path_payments, present_values
from engine.solvency.policy import Policy
from engine.solvency.results import ProfitRow
from engine.solvency.rules import LifeShocks
from engine.solvency.run_off import RunOff

SOURCES = INTEREST, RISK, COSTS, SURRENDER, GUARANTEE = range(5)


def profit_tests(
    policy: Policy, curve: RiskFreeCurve, flat_rates: Sequence[float], shocks: LifeShocks
) -> list[ProfitRow]:
    """Return profit tests on the curve, with mortality shocked both ways, and at flat rates."""
    rows = profit_test(policy, curve)
    for change in (shocks.mortality, -shocks.longevity):
        shocked = replace(policy, death_rates=np.minimum(1, policy.death_rates * (1 + change)))
        rows += profit_test(shocked, curve, f"mortality {100 * change:+g} %")
    for rate in dict.fromkeys(flat_rates):
        rows += profit_test(policy, RiskFreeCurve.of(rate), f"interest {100 * rate:g} %")
    return rows


def profit_test(policy: Policy, curve: RiskFreeCurve, scenario: str = "base") -> list[ProfitRow]:
    policy, term = replace(policy, count=1.0), policy.remaining
    economy = Economy(policy.market, curve, policy.horizon, certain=True)
    one, returns = InForce(policy), Returns(policy, economy, term)
    paid = next(path_payments([one], returns))
    run_off, prices = RunOff.of([policy], policy.horizon), economy.prices
    # Every payment is carried to the end of its year.
    due, growth = present_values(one, paid, returns) / prices[1:], prices[:-1] / prices[1:]

    sources = np.zeros((len(SOURCES), policy.horizon))
    sources[INTEREST], sources[COSTS] = -due[legs.INVESTMENT_COSTS], -due[legs.EXPENSES]
    if term:
        closing = paid.state["account"][:, 0]
        opening = np.append(policy.account, closing[:-1])
        locked = (
            np.append(0.0, paid.state["locked"][:-1, 0]) if "locked" in paid.state else 0 * opening
        )
        own, without_risk, without_charges = _years_rolled_again(one, returns, opening, locked)
        earned = opening * growth[:term] + due[legs.PREMIUMS, :term]
        deaths, released = run_off.deaths[0, :term], closing - due[legs.EXIT, :term]
        sources[INTEREST, :term] += earned - without_charges
        sources[COSTS, :term] += without_charges - without_risk
        sources[RISK, :term] = without_risk - own - deaths * (due[legs.DEATH, :term] - closing)
        sources[SURRENDER, :term] = (1 - deaths) * run_off.lapses[0, :term] * released
        sources[GUARANTEE, term - 1] = (1 - deaths[-1]) * released[-1] + own[-1] - closing[-1]
    if policy.annuity:
        pensions, index = due[legs.PENSIONS, term:] / growth[term:], returns.pension_index[term:, 0]
        reserves = pensions * policy.annuity.factors
        left = reserves - pensions
        credited = left * (1 + policy.annuity.rate) * index[1:] / index[:-1]
        sources[INTEREST, term:] += left * growth[term:] - credited
        sources[RISK, term:] = credited - run_off.staying[0, term:] * np.append(reserves[1:], 0)

    in_force = run_off.in_force[0]
    table = np.vstack([in_force, in_force * sources, in_force * sources.sum(axis=0), prices[1:]])
    return [
        ProfitRow(policy.id, scenario, year, *figures)
        for year, figures in enumerate(table.T.tolist(), start=1)
    ]


def _years_rolled_again(one: InForce, returns: Returns, opening: Floats, locked: Floats) -> Floats:
    """Return each year's closing account: as it is, without risk premiums, and without charges too.

    None of the three is topped up to what is locked in.
    """
    market = returns.market.each(lambda tiles: untiled(tiles, 1))
    closing = np.empty((3, len(opening)))
    for year, account in enumerate(opening.tolist()):
        secured = max(one.policy.locked, locked[year])
        rest = one.whole.after(one.policy.years_elapsed + year, account, secured).until(1)
        rest = rest.changed(is_last_month=0.0)
        without_risk = rest.changed(risk_rate=0.0, benefit_may_be_less=0, risk_follows_account=0)
        deposit = rest["deposit"] + rest["entry_cost"] + rest["running_costs"]
        without_charges = without_risk.changed(
            deposit=deposit, cover_kept=1.0, fund_kept=1.0, **taking_all_but(CHARGE_KINDS)
        )
        for row, schedule in enumerate((rest, without_risk, without_charges)):
            closing[row, year] = roll(schedule, market.after(year))["account"].item()
    return closing
