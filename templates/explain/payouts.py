"""From an account to what the customer receives, and to its annual return."""

from typing import NamedTuple

import numpy as np

from engine.priips.returns import internal_rate
from templates.explain.schedule import Schedule
from templates.explain.sheets import Book
from templates.explain.terms import Term, internal_rate_of, larger, span, when


class Payout(NamedTuple):
    vested: Term
    before_top_up: Term
    paid: Term


class Payouts:
    def __init__(self, book: Book, schedule: Schedule) -> None:
        self._schedule, self._lines = schedule, 0
        self._sheet = book.sheet("Payouts", "From the account to the payout", (46, 7))
        self._sheet.note(
            "Before maturity, part of the bonus may be withheld and a surrender charge is taken. "
            "At maturity the guarantee tops the account up. Cost figures use no top-up."
        )
        self._sheet.head("Roll", "Year", "Account", "Less withheld bonus", "Less surrender charge")
        self._sheet.head("With guarantee", "Amount at risk", "On death")
        self._returns = book.sheet("Returns", "Average annual returns", (14,))
        self._returns.note(
            "Each column has the gross premiums and one payout. Its return is their internal rate, "
            "and -100 % for a payout of 0."
        )
        self._per_year = schedule.contract.premiums.per_year
        self._returns.put(0, "Years elapsed", "Return a year", look="result")
        for period in range(self._per_year * schedule.contract.term + 1):
            self._returns.put(period + 1, "Years elapsed", period / self._per_year)

    def on_survival(self, label: str, year: int, account: Term) -> Payout:
        schedule, inputs, put = self._schedule, self._schedule.inputs, self._sheet.put
        month, is_early = 12 * year - 1, year < schedule.contract.term
        line, account = self._start(label, year, account)
        if is_early and schedule.contract.kind == "classic":
            bonus = larger(0, account - schedule["guaranteed_account"][month])
            account = account - inputs["withheld_share"] * bonus
        paid = vested = put(line, "Less withheld bonus", larger(0, account))
        if is_early:
            paid = vested * (1 - inputs.in_month("cost_surrender", month))
            paid = larger(0, paid - inputs.in_month("cost_surrender_fixed", month))
        paid = put(line, "Less surrender charge", paid)
        topped_up = paid if is_early else larger(paid, schedule.guarantee)
        return Payout(vested, paid, put(line, "With guarantee", topped_up, look="result"))

    def on_death(self, label: str, year: int, account: Term) -> Term:
        schedule, month = self._schedule, 12 * year - 1
        line, account = self._start(label, year, account)
        at_risk = schedule.at_risk(month, account)
        if schedule.contract.death.guaranteed_sum:
            at_risk = larger(0, schedule.guaranteed_sum - schedule["guaranteed_account"][month])
        benefit = larger(0, account + self._sheet.put(line, "Amount at risk", at_risk))
        return self._sheet.put(line, "On death", benefit, look="result")

    def annual_return(self, label: str, year: int, payout: Term) -> Term:
        title, put = f"{label}, year {year}", self._returns.put
        premiums = self._schedule["premium"][: 12 * year : 12 // self._per_year]
        flows = [put(line, title, -premium) for line, premium in enumerate(premiums, start=1)]
        flows.append(put(len(flows) + 1, title, payout))
        amounts = np.array([premium.value for premium in premiums], dtype=float)
        periods = np.arange(len(amounts), 0, -1, dtype=float)
        result = internal_rate(amounts[amounts > 0], periods[amounts > 0], float(payout.value))
        rate = internal_rate_of(span(flows), result)
        rate = (1 + rate) ** self._per_year - 1 if self._per_year > 1 else rate
        return put(0, title, when(flows[-1] > 0, rate, -1), "rate", "result")

    def _start(self, label: str, year: int, account: Term) -> tuple[int, Term]:
        line, self._lines = self._lines, self._lines + 1
        self._sheet.put(line, "Roll", label)
        self._sheet.put(line, "Year", year, "whole")
        return line, self._sheet.put(line, "Account", account)
