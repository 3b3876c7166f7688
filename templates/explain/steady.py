"""The steady roll: every pot earns one constant return j before its own costs."""

from collections.abc import Mapping

from engine.contracts.steady import LeftOut, fund_costs_left
from engine.contracts.steady_rules import COUNTING_MONTH, STEADY_MONTH, taking_all_but
from templates.explain.rules import RollSheet
from templates.explain.schedule import ScheduleSheet
from templates.explain.sheets import Book
from templates.explain.terms import Term, term


class SteadySheets:
    """Adds a sheet for each steady roll. `split` has the pots' shares, under the rules' names."""

    def __init__(
        self, book: Book, schedule: ScheduleSheet, split: Mapping[str, Term | float]
    ) -> None:
        self._book, self._schedule, self._split = book, schedule, split

    def roll(
        self,
        name: str,
        purpose: str,
        j: Term | float,
        years: int,
        left_out: LeftOut = (),
        counts_costs: bool = False,
    ) -> RollSheet:
        sheet = self._book.sheet(name, f"{name}: the account at a constant return", (8,))
        sheet.note(purpose)
        inputs = self._schedule.inputs
        given = {**self._split, **taking_all_but(left_out)}
        given["j"] = sheet.fact("Return j before costs, a year", j, "rate")
        for role, holdings in inputs.holdings.items():
            own = [term(fund_costs_left(inputs.costs(one), left_out)) for one in holdings]
            label = f"{inputs.fund_titles[role]}'s costs, a year"
            given[f"{role}_costs"] = sheet.fact(label, inputs.weighted(role, own), "rate")
        given.setdefault("protected_costs", given.get("option_costs", 0))
        sheet.number_months(12 * years)
        steps = COUNTING_MONTH if counts_costs else STEADY_MONTH
        return self._schedule.roll(sheet, steps, [given] * (12 * years))
