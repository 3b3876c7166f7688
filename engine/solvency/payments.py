"""What each policy pays and receives while it is in force, path by path and at today's value.

The accounts come from the KID's own roll, and the benefits from its payouts.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.arrays import Floats
from engine.contracts.months import own_month
from engine.contracts.payouts import Payouts
from engine.contracts.roll import Rolled, roll_tiled
from engine.contracts.rules import PAY_IN
from engine.contracts.schedule import Schedule, schedule_of
from engine.solvency.economy import Economy, Returns
from engine.solvency.policy import Policy
from engine.steps import Steps, apply

# A year's payments, for one policy that is in force at its start. The first four are due at the
# start; DEATH and EXIT (a surrender, or the maturity) are due at the end, if that happens.
LEGS = PREMIUMS, EXPENSES, INVESTMENT_COSTS, PENSIONS, DEATH, EXIT = range(6)
# Accounts of this many policies, years and paths are held at once.
_ACCOUNT_CELLS = 4_000_000


class InForce:
    """A policy with its remaining months. Without `sharing`, no surplus reduces its charges."""

    def __init__(self, policy: Policy, sharing: bool = True) -> None:
        self.policy = policy
        self.years = range(1, policy.remaining + 1)
        self._is_under_way = policy.years_elapsed > 0 and policy.remaining > 0
        self._contract = policy.contract
        if not sharing:
            self._contract = replace(self._contract, cost_surplus=0.0, risk_surplus=0.0)

    @cached_property
    def whole(self) -> Schedule:
        return schedule_of(self._contract)

    @cached_property
    def schedule(self) -> Schedule:
        return self.whole.after(self.policy.years_elapsed, self.policy.account, self.policy.locked)

    @cached_property
    def payouts(self) -> Payouts:
        return Payouts(self.whole, [self.policy.years_elapsed + year for year in self.years])

    @cached_property
    def refunds(self) -> Floats:
        """What the legal minimum on surrender adds to the account, in each year to come."""
        return np.array([self._refund(self.policy.years_elapsed + year) for year in self.years])

    def _refund(self, year: int) -> float:
        """Return the acquisition costs that an exit after this year does not bear.

        They carry any guaranteed interest. An account in force does not tell what else they would
        have earned.
        """
        own, last = self.whole, 12 * year - 1
        if (scaled := own.on_exit(year)) is own:
            return 0.0
        if own.contract.kind.guaranteed_month:
            return float(scaled["guaranteed_account"][last] - own["guaranteed_account"][last])
        return float((own["instalment"] - scaled["instalment"])[: last + 1].sum())

    @cached_property
    def surrender_value(self) -> float:
        """What the policy would pay if it were surrendered today."""
        policy = self.policy
        if not self._is_under_way:
            return policy.account
        account = np.array([policy.account + self._refund(policy.years_elapsed)])
        payouts = Payouts(self.whole, [policy.years_elapsed])
        return float(payouts.on_survival(account, policy.earned)[0])

    @property
    def shortfall(self) -> float:
        """How far a classic account lies below the one that its tariff guarantees by now."""
        policy = self.policy
        if not (policy.contract.kind.guaranteed_month and self._is_under_way):
            return 0.0
        guaranteed = self.whole["guaranteed_account"][12 * policy.years_elapsed - 1]
        return max(0.0, float(guaranteed) - policy.account)

    @cached_property
    def deposits(self) -> Floats:
        """Each year's premiums less charges."""
        by_year = self.whole["deposit"].reshape(-1, 12).sum(axis=1)
        return np.asarray(by_year[self.policy.years_elapsed :])

    @property
    def without_sharing(self) -> "InForce":
        has_surplus = self._contract.cost_surplus or self._contract.risk_surplus
        return InForce(self.policy, sharing=False) if has_surplus else self

    def revalued(self, gain: float) -> "InForce":
        return InForce(replace(self.policy, account=self.policy.account + gain)) if gain else self


@dataclass(frozen=True)
class PathPayments:
    """One policy's payments `[year, path]`, deflated to today.

    `state` is that of its roll, and `cover` its money in the cover fund. Neither is deflated.
    """

    investment_costs: Floats
    death: Floats
    exit: Floats
    pensions: Floats
    state: Mapping[str, Floats]
    cover: Floats


def path_payments(policies: Sequence[InForce], returns: Returns) -> Iterator[PathPayments]:
    """Roll policies that have the same `pots_key`, and yield the payments of each."""
    paths, longest = returns.economy.model.paths, max(len(one.years) for one in policies)
    if not longest:
        none = np.empty((0, paths))
        for one in policies:
            pensions = _pensions(one.policy, returns, np.full(paths, one.policy.account), None)
            yield PathPayments(none, none, none, pensions, {}, none)
        return
    size = max(1, _ACCOUNT_CELLS // (max(paths, 128) * longest))
    for start in range(0, len(policies), size):
        batch = policies[start : start + size]
        schedules, years = [one.schedule for one in batch], [one.years for one in batch]
        rolled = roll_tiled(schedules, years, returns.market, paths)
        for one, result in zip(batch, rolled, strict=True):
            yield _payments(one, returns, result)


def present_values(one: InForce, payments: PathPayments, returns: Returns) -> Floats:
    """Return today's value of one policy's payments, as `[leg, year]`."""
    policy, economy, term = one.policy, returns.economy, len(one.years)
    values = np.zeros((len(LEGS), policy.horizon))
    if term:
        due = one.schedule["net_premium"] * economy.monthly_prices[: 12 * term]
        values[PREMIUMS, :term] = due.reshape(term, 12).sum(axis=1)
        values[INVESTMENT_COSTS, :term] = economy.expected(payments.investment_costs, 0)
        values[DEATH, :term] = economy.expected(payments.death, 1)
        values[EXIT, :term] = economy.expected(payments.exit, 1)
    if policy.annuity:
        values[PENSIONS, term:] = economy.expected(payments.pensions, term)
        values[INVESTMENT_COSTS, term:] = values[PENSIONS, term:] * pension_costs(policy, returns)
    values[EXPENSES] = _expenses(one, economy, values[PREMIUMS])
    return values


def pension_costs(policy: Policy, returns: Returns) -> Floats:
    """Return the cover fund's costs on the reserve that is left after each pension of 1."""
    assert policy.annuity
    return returns.pension_cost * (policy.annuity.factors - 1)


def pot_balances(
    schedule: Schedule, opening: Mapping[str, Floats], given: Mapping[str, float], months: int = 12
) -> dict[str, Floats]:
    """Return the money in each pot as `[year, path]`, once each year's first month is paid in.

    `opening` is the state at each year's start. A glide path counts with its mean share in the
    year's first `months`, and a daily hybrid is shared out as for a whole month.
    """
    years = len(opening["account"])
    terms, rules = schedule.at(12 * np.arange(years)[:, None]), schedule.contract.kind.allocation
    paying_in = own_month(schedule.contract, Steps(PAY_IN)).rules
    values = apply((*paying_in, *rules), {**terms, **given, "locked": 0.0, **opening})
    held = schedule.contract.kind.pots
    pots: dict[str, Floats] = {pot: np.atleast_2d(values[f"in_{pot}"]) for pot in held}
    pots["cover"] = np.maximum(pots.get("cover", np.zeros((1, 1))), 0)
    for pot, share in (("option", "glide_share"), ("protected", "protected_glide_share")):
        if schedule.uses(share):
            shares = schedule[share].reshape(-1, 12)[:years, :months]
            glided = pots[pot] * shares.mean(axis=1, keepdims=True)
            pots[pot], pots["glide"] = pots[pot] - glided, pots.get("glide", 0) + glided
    return pots


def _payments(one: InForce, returns: Returns, rolled: Rolled) -> PathPayments:
    economy, term, accounts = returns.economy, len(one.years), rolled.accounts
    deflators, start = economy.deflators[: term + 1], np.zeros(accounts.shape[1])
    opening = {name: np.vstack([start, values[:-1]]) for name, values in rolled.state.items()}
    funds = pot_balances(one.schedule, opening, returns.market.given)
    cover = funds.pop("cover")
    of_funds = sum(balance * (1 - returns.funds[role].kept) for role, balance in funds.items())
    costs = (cover * returns.cover_cost + of_funds) * deflators[:-1]
    leaving = accounts.T + one.refunds, rolled.earned.T + one.policy.earned
    paid = one.payouts.on_survival(*leaving).T
    death, exits = _deflated_benefits(one, economy, accounts), paid * deflators[1:]
    final_noise = None
    if funds and not economy.certain:
        at_start, at_end = _fund_noise(one, returns, funds)
        costs -= (1 - returns.funds["option"].kept) * at_start
        death -= one.policy.contract.death.share_of_value * at_end
        exits -= at_end
        final_noise = at_end[-1]
    pensions = _pensions(one.policy, returns, paid[-1], final_noise)
    return PathPayments(costs, death, exits, pensions, rolled.state, cover)


def _deflated_benefits(one: InForce, economy: Economy, accounts: Floats) -> Floats:
    """Return the benefit for a death in each year. A term-fix contract pays it only at maturity."""
    term = len(accounts)
    benefits = np.broadcast_to(one.payouts.on_death(accounts.T), accounts.T.shape).T
    if not one.policy.contract.death.is_term_fix:
        return np.asarray(benefits * economy.deflators[1 : term + 1])
    # The second part has a mean of zero, and gives a certain benefit exactly the curve's price.
    noise = benefits.mean(axis=1, keepdims=True) * economy.deflator_noise[term]
    return np.asarray(benefits * economy.deflators[term] - noise)


def _fund_noise(
    one: InForce, returns: Returns, balances: Mapping[str, Floats]
) -> tuple[Floats, Floats]:
    """Return the random part of the deflated account at each year's start and end.

    It is a control variate. Its mean is zero, so taking it off changes no value. Left in, it would
    be several percent of the account on 1,000 paths, and drown the guarantees.
    """
    term, charged = len(one.years), one.schedule["fund_kept"][::12, None] ** 12
    gains = charged * sum(
        held * returns.funds[role].gains[:term] for role, held in balances.items()
    )
    kept = charged * returns.funds["option"].kept
    fading = kept.cumprod(axis=0)
    of_deposits = (kept * one.deposits[:, None]) * returns.economy.deflator_noise[:term]
    at_end = fading * ((of_deposits + gains) / fading).cumsum(axis=0)
    return (at_end - gains) / kept, at_end


def _pensions(policy: Policy, returns: Returns, payout: Floats, noise: Floats | None) -> Floats:
    if not policy.annuity:
        return np.empty((0, len(payout)))
    first, years = policy.remaining, slice(policy.remaining, policy.horizon)
    price = policy.annuity.factors[0]
    pensions = returns.deflated_index[years] * (payout / returns.pension_index[first] / price)
    if noise is not None:
        forward = returns.index_prices[years] / returns.index_prices[first]
        pensions -= np.outer(forward / price, noise)
    return np.asarray(pensions)


def _expenses(one: InForce, economy: Economy, premiums: Floats) -> Floats:
    policy, expenses = one.policy, one.policy.expenses
    years = np.arange(policy.horizon)
    amounts = np.where(years < policy.remaining, expenses.per_policy, expenses.per_pension)
    values = amounts * (1 + expenses.inflation) ** years * economy.prices[: policy.horizon]
    if policy.years_elapsed == 0:
        values[0] += expenses.acquisition * one.whole["net_premium"].sum()
    return np.asarray(values + expenses.premium * premiums)
