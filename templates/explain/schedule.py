"""What is the same on every path: premiums, charges, death cover and guarantees, by month."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from functools import partial

import numpy as np
from xlsxwriter.utility import xl_range_abs

from engine.arithmetic import when
from engine.contracts import terms as term_rules
from engine.contracts.months import own_month, term_rules_of
from engine.contracts.schedule import GUARANTEED_TERMS, calendar, schedule_of
from engine.steps import Rules, Steps
from templates.explain.checks import Checks
from templates.explain.inputs import Inputs
from templates.explain.rules import Cells, RollSheet
from templates.explain.sheets import Book, Sheet
from templates.explain.terms import Term, absolute, term

_TRIALS = 5
# These parts of the calendar get columns. The rest stands in the formulas as plain numbers.
_CALENDAR = {"year": "Year", "payment_due": "Premium due", "payments_made": "Premiums made"}
# These get columns where a tariff's formula reads them.
_FOR_FORMULAS = {"month": "Month of the year", "age": "Age"}


class ScheduleSheet:
    """The sheet Schedule. `months[0]["paid"]` is the cell of the first month's premiums paid."""

    def __init__(self, book: Book, inputs: Inputs, checks: Checks) -> None:
        self.inputs, self.contract = inputs, inputs.contract
        self._book, self._checks = book, checks
        self._exits: dict[int, ScheduleSheet] = {}
        self._exit_rolls: dict[str, RollSheet] = {}
        self.engine, kind = schedule_of(self.contract), self.contract.kind
        self._sheet = book.sheet("Schedule", "The contract's terms, month by month", (8, 8))
        self._sheet.note(
            "These are the same on every path. Surpluses can be withdrawn, so the guarantees are "
            "worked out without them."
        )
        self.months = list(self._calendar())
        self._add(term_rules_of(self.contract))
        if self.engine.uses("instalment"):
            self._add_rolled(term_rules.INSTALMENTS, range(len(self.months)))
        self.guarantee = self.guaranteed_sum = self.months[-1]["guarantee"]
        backwards = range(len(self.months))[::-1]
        if self.contract.death.is_term_fix:
            self._add_rolled(term_rules.DISCOUNTING, backwards)
        if kind.guaranteed_month:
            self.guaranteed_sum = self._solve_guaranteed_sum(book, kind.guaranteed_month)
        for cells in self.months:
            cells["guaranteed_sum"] = self.guaranteed_sum
        self._add(term_rules.AFTER_GUARANTEED_SUM)
        if steps := kind.guaranteed_month:
            rolled = self._guaranteed_roll(self._sheet, "Guaranteed: ", steps, self.guaranteed_sum)
            for cells, guaranteed in zip(self.months, rolled, strict=True):
                cells.update({name: guaranteed[name] for name in GUARANTEED_TERMS})
            label = "The account at the guaranteed rate ends at the guaranteed sum"
            checks.add(label, rolled[-1]["account"], self.guaranteed_sum)
        if steps := kind.backward_month:
            self._add_rolled(steps, backwards)

    def counted(self) -> Term:
        """Return a formula that counts the sheet's numbers, and so has all of them computed."""
        sheet = self._sheet
        first = sheet.header_row + 1
        cells = xl_range_abs(first, 0, first + len(self.months) - 1, len(sheet.columns) - 1)
        return Term(f"COUNT('{sheet.name}'!{cells})", len(self.months) * len(sheet.columns))

    def due(self, rules: Rules) -> Rules:
        return Steps(rules).due(self.engine.uses).rules

    def roll(
        self,
        sheet: Sheet,
        steps: Steps,
        market: Sequence[Mapping[str, Term | float]],
        months: Iterable[int] | None = None,
        prefix: str = "",
    ) -> RollSheet:
        """Write a line for each month of `market`, which gives what the schedule does not."""
        rules, lines = self.due(own_month(self.contract, steps).rules), list[Cells]()
        for month, given in zip(months or range(len(self.months)), market, strict=False):
            state = {name: lines[-1][name] if lines else 0 for name in steps.state}
            cells = Cells(self.months[month].__getitem__, {**given, **state})
            lines.append(cells.run(rules, sheet, month, prefix))
        return RollSheet(sheet.name, lines, steps, market)

    def on_exit(self, year: int) -> "ScheduleSheet":
        """Return the schedule of an exit, which differs where the minimum on surrender binds."""
        if year not in self._exits:
            self._exits[year] = self._for_exit(year) if year < self.contract.years else self
        return self._exits[year]

    def leaving(self, roll: RollSheet, year: int) -> Cells:
        """Return the cells of the roll's last month, for an exit after this year."""
        if (schedule := self.on_exit(year)) is self:
            return roll.after(year)
        # A sheet's name has at most 31 characters.
        name = f"{roll.name.replace('Without', 'No')} exit"
        if not roll.name.endswith(f"year {year}"):
            name += f" {year}"
        if name not in self._exit_rolls:
            sheet = self._book.sheet(name, f"{roll.name}, for an exit after year {year}", (8,))
            sheet.note(f"As '{roll.name}', but with the instalments of '{schedule._sheet.name}'.")
            sheet.number_months(12 * year)
            self._exit_rolls[name] = schedule.roll(sheet, roll.steps, roll.market[: 12 * year])
        return self._exit_rolls[name].after(year)

    def _for_exit(self, year: int) -> "ScheduleSheet":
        if not self.engine.uses("instalment"):
            return self
        last = self.months[12 * year - 1]
        due, in_all = last["instalments"], self.months[-1]["instalments"]
        scale = term_rules.exit_scale(last["cost_acquisition_kept"], due, in_all)
        if self.engine.on_exit(year) is self.engine:
            label = (
                f"An exit after year {year} may bear the whole of its acquisition instalments "
                "(if not, the figures here lack the legal minimum)"
            )
            self._checks.add(label, scale, 1, "factor")
            return self
        own = copy(self)
        title = "The legal minimum on surrender"
        own._sheet = sheet = self._book.sheet(f"Exit after year {year}", title, (8,))
        sheet.note("The instalments due by then are more than such an exit may bear.")
        given = {"exit_scale": sheet.fact("Share of each instalment that it bears", scale, "rate")}
        own.months = [Cells(cells.__getitem__, given) for cells in self.months[: 12 * year]]
        sheet.number_months(12 * year)
        own._add(term_rules.ON_EXIT)
        if steps := self.contract.kind.guaranteed_month:
            certain = term_rules.GUARANTEED_ON_EXIT
            steps = steps.due(lambda name: certain.get(name, True))
            rolled = own.roll(sheet, steps, [certain] * (12 * year), prefix="Guaranteed: ")
            own.months[-1]["guaranteed_account"] = rolled.after(year)["account"]
        return own

    def _calendar(self) -> Iterable[Cells]:
        shape = calendar(self.contract)
        read = {name for one in self.contract.formulas.all for name in one.formula.names}
        columns = _CALENDAR | {name: title for name, title in _FOR_FORMULAS.items() if name in read}
        self._sheet.number_months(self.engine.months)
        for month in range(self.engine.months):
            own = {n: one[month].item() if np.ndim(one) else one for n, one in shape.items()}
            for name, title in columns.items():
                own[name] = self._sheet.put(month, title, own[name], "whole")
            yield Cells(partial(self.inputs.in_month, month=month), own)

    def _add(self, rules: Rules) -> None:
        for month, cells in enumerate(self.months):
            cells.run(self.due(rules), self._sheet, month)

    def _add_rolled(self, steps: Steps, order: range) -> None:
        rolled = self.roll(self._sheet, steps, [{}] * len(order), order)
        for month, results in zip(order, rolled.months, strict=True):
            self.months[month].update(results)

    def _guaranteed_roll(self, sheet: Sheet, prefix: str, steps: Steps, guess: Term) -> list[Cells]:
        given: dict[str, Term | float] = {**term_rules.WITHOUT_SURPLUS, "guaranteed_sum": guess}
        return self.roll(sheet, steps, [given] * len(self.months), prefix=prefix).months

    def _solve_guaranteed_sum(self, book: Book, steps: Steps) -> Term:
        sheet = book.sheet("Guaranteed sum", "The guaranteed sum S", (8,))
        sheet.note(
            "S is what the account reaches at the guaranteed rate, but costs and risk premiums may "
            "depend on S. The secant method finds it in trial rolls, without a circular reference."
        )
        rows = [sheet.skip() for _ in range(_TRIALS + 1)]
        sheet.number_months(len(self.months))
        # Near the table's last age, a euro of S moves the account by hundreds, with many kinks. So
        # the few trials start from the engine's own result.
        start = term(self.engine.guaranteed_sum)
        guesses, misses = list[Term](), list[Term]()
        for trial, row in enumerate(rows):
            if trial < 2:
                guess = guesses[0] + misses[0] if trial else start
            else:
                step = misses[-1] * (guesses[-1] - guesses[-2]) / (misses[-1] - misses[-2])
                guess = when(absolute(misses[-1]) < 1e-7, guesses[-1], guesses[-1] - step)
            is_last = trial == _TRIALS
            sheet.set(row, 0, "Result: S" if is_last else f"Trial {trial + 1}", "general", "plain")
            cell = sheet.set(row, 2, guess, "money", "result" if is_last else "plain")
            name = "guaranteed_sum" if is_last else f"guaranteed_sum_trial_{trial + 1}"
            guesses.append(book.named(name, cell))
            if not is_last:
                end = self._guaranteed_roll(sheet, f"Trial {trial + 1}: ", steps, guesses[-1])[-1]
                sheet.set(row, 3, "is missed by", "general", "plain")
                misses.append(
                    sheet.set(row, 4, end["account"] - guesses[-1], "difference", "plain")
                )
        return guesses[-1]
