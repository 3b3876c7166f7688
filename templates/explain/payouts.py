"""The sheets that turn an account into what the customer receives, and into its annual return."""

import numpy as np

from engine.arithmetic import larger, when
from engine.contracts.payouts import after_withholding, on_death, on_leaving
from engine.returns import internal_rate
from engine.steps import Rules, Steps
from templates.explain.rules import Cells, RollSheet
from templates.explain.schedule import ScheduleSheet
from templates.explain.sheets import Book
from templates.explain.terms import Term, internal_rate_of, span


class PayoutSheets:
    def __init__(self, book: Book, schedule: ScheduleSheet) -> None:
        self._schedule, self._lines = schedule, 0
        self._sheet = book.sheet("Payouts", "From the account to the payout", (46, 7))
        self._sheet.note(
            "Before maturity, part of the bonus may be withheld and a surrender charge is taken. "
            "At maturity the guarantee tops the account up. Cost figures use no top-up."
        )
        rules = (*on_leaving(schedule.contract), *on_death(schedule.contract))
        self._sheet.head("Roll", "Year", "Account", *filter(None, (rule.title for rule in rules)))
        self._returns = book.sheet("Returns", "Average annual returns", (14,))
        self._returns.note(
            "Each column has the gross premiums and one payout. Its return is their internal rate, "
            "and -100 % for a payout of 0."
        )
        self._per_year = schedule.contract.premiums.per_year
        self._returns.put(0, "Years elapsed", "Return a year", look="result")
        for period in range(self._per_year * schedule.contract.term + 1):
            self._returns.put(period + 1, "Years elapsed", period / self._per_year)

    def on_leaving(self, roll: RollSheet, year: int, withheld: Term | None = None) -> Cells:
        """Return the cells of an exit. `withheld`, if given, replaces the roll's withheld bonus."""
        rules, state = on_leaving(self._schedule.contract), self._schedule.leaving(roll, year)
        if withheld is not None:
            rules = after_withholding(self._schedule.contract)
            state = Cells(state.__getitem__, {"withheld": withheld})
        return self._line(roll.name, year, state, rules)

    def minimum(self, year: int) -> Term:
        """Return what the guaranteed account pays, or else what the guarantees pay without any."""
        terms, contract = (
            self._schedule.on_exit(year).months[12 * year - 1],
            self._schedule.contract,
        )
        if contract.kind.guaranteed_month:
            state = Cells(terms.__getitem__, {"account": terms["guaranteed_account"]})
            return self._line("Guaranteed account", year, state, on_leaving(contract))["payout"]
        if year == contract.years:
            return self._schedule.guarantee
        least = contract.formulas.on_surrender
        assert least
        state = Cells(terms.__getitem__, {"account": 0})
        return larger(self._line("Minimum", year, state, (least.rule(),))[least.name], 0.0)

    def on_death(self, roll: RollSheet, year: int) -> Term:
        rules = on_death(self._schedule.contract)
        return self._line(roll.name, year, roll.after(year), rules)["on_death"]

    def annual_return(self, label: str, year: int, payout: Term) -> Term:
        title, put = f"{label}, year {year}", self._returns.put
        months = self._schedule.months[: 12 * year : 12 // self._per_year]
        premiums = [cells["premium"] for cells in months]
        flows = [put(line, title, -premium) for line, premium in enumerate(premiums, start=1)]
        flows.append(put(len(flows) + 1, title, payout))
        amounts = np.array([premium.value for premium in premiums], dtype=float)
        periods = np.arange(len(amounts), 0, -1, dtype=float)
        result = internal_rate(amounts[amounts > 0], periods[amounts > 0], float(payout.value))
        rate = internal_rate_of(span(flows), result)
        rate = (1 + rate) ** self._per_year - 1 if self._per_year > 1 else rate
        return put(0, title, when(flows[-1] > 0, rate, -1), "rate", "result")

    def _line(self, label: str, year: int, state: Cells, rules: Rules) -> Cells:
        line, self._lines = self._lines, self._lines + 1
        self._sheet.put(line, "Roll", label)
        self._sheet.put(line, "Year", year, "whole")
        account = self._sheet.put(line, "Account", state["account"])
        is_early = year < self._schedule.contract.years
        due = Steps(rules).due(lambda name: is_early or name != "is_early").rules
        cells = Cells(state.__getitem__, {"account": account, "is_early": is_early})
        return cells.run(due, self._sheet, line)
