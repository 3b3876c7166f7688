"""The sheet of inputs. Formulas call these cells by name."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from engine.arithmetic import Unit
from engine.market.funds import Fund, Investment
from engine.market.inputs import OPTION
from engine.stated import Stated, stated_in
from templates.explain.content import Explanation
from templates.explain.sheets import Book, Look, Style
from templates.explain.terms import Term, added

_FUND_COSTS = {
    "management": "management cost less rebate",
    "transaction": "transaction cost",
    "performance": "performance fee",
}


class Holding(NamedTuple):
    """One fund. Formulas call its inputs `<stem>_floor` and so on, never by the user's name."""

    fund: Fund
    stem: str
    is_alone: bool


class _Input(NamedTuple):
    line: int
    name: str
    value: float
    unit: Unit


class Inputs:
    """An input is shaded and named once a formula reads it, so a shaded one always has effect."""

    def __init__(self, book: Book, explanation: Explanation) -> None:
        self._book, self._explanation = book, explanation
        self.contract, self._line = explanation.contract, 0
        self.fund_titles = {one.name: one.title for one in (OPTION, *self.contract.fund_inputs)}
        self.funds = explanation.funds
        self._inputs: dict[str, list[_Input]] = {}
        self._named: dict[str, Term] = {}
        self._sheet = book.sheet("Inputs", "Inputs and their sources", (58, 16, 28, 88))
        if explanation.live != "none":
            self._sheet.note(
                "Change a shaded cell, and the formulas follow. The others fix the layout or the "
                "paths, so only priipflow can change them."
            )
        self._sheet.head("Input", "Value", "Name in formulas", "Source")
        self._add_contract()
        if explanation.crediting:
            self._band("Cover fund")
            self._add_stated(stated_in(explanation.crediting))
        self.holdings = {
            role: self._add_funds(role, one) for role, one in explanation.funds.items()
        }
        for group, rows in groupby(explanation.further, lambda stated: stated.group):
            self._band(group)
            for stated in rows:
                self._row(stated.label, stated.value, "general", stated.source)

    def __getitem__(self, name: str) -> Term:
        return self.in_month(name, 0)

    def in_month(self, name: str, month: int) -> Term:
        """Return an input's cell for a month, counted from 0. The last year's value continues."""
        if name == "fair_death_rate" and "best_estimate" in self._inputs:
            return self["best_estimate"] * self.in_month("death_rate", month)
        line, own_name, value, unit = self._inputs[name][: month // 12 + 1][-1]
        if own_name not in self._named:
            self._sheet.put(line, "Name in formulas", own_name)
            cell = self._sheet.put(line, "Value", value, unit, "input")
            self._named[own_name] = self._book.named(own_name, cell)
        return self._named[own_name]

    def costs(self, holding: Holding) -> dict[str, Term]:
        return {kind: self[f"{holding.stem}_{kind}"] for kind in _FUND_COSTS}

    def weighted(self, role: str, values: Sequence[Term]) -> Term:
        """Return the weighted mean of `values`, which has one for each fund of this role."""
        pairs = zip(self.holdings[role], values, strict=True)
        return added(v if one.is_alone else self[f"{one.stem}_weight"] * v for one, v in pairs)

    def _add_contract(self) -> None:
        contract, choices = self.contract, self._explanation.choices
        self._band("Contract")
        self._fixed("kind", "Kind", contract.kind.name)
        self._fixed("term", "Term in years", contract.term)
        if contract.is_for_life:
            self._fixed("years", "Years until the contract ends", contract.years)
        if contract.is_daily:
            self._fixed("rebalancing", "Rebalancing", "daily")
        if contract.premiums.tax_is_cost:
            self._fixed("tax_is_cost", "The insurance tax counts as", "an entry cost")
        if (years := contract.premiums.years) is not None:
            self._fixed("premium_years", "Years in which premiums are paid", years)
            self._fixed("payments_per_year", "Payments a year", contract.premiums.per_year)
        if contract.death.guaranteed_sum:
            when = ", at maturity" if contract.death.is_term_fix else ""
            self._fixed("death_guaranteed_sum", "Death benefit", f"guaranteed sum{when}")
        if (share := self._explanation.best_estimate) is not None:
            self._add("best_estimate", "Best estimate, of the death rates", "rate", share)
        self._add("lowest_sri", "Lowest risk class that is shown", "whole", choices.lowest_sri)
        if factor := choices.annuity_factor:
            self._add("annuity_factor", "Value of a pension of 1 a year", "factor", factor)
        numbers = set(contract.further_stated)
        self._add_stated(one for one in stated_in(contract) if one not in numbers)
        for name, title, formula in contract.formulas.all:
            self._band(title)
            self._row(formula.text, "as stated", "general", formula.origin, "wrapped")
            self._add_stated(formula.stated(name, title))

    def _add_stated(self, stated: Iterable[Stated]) -> None:
        """Add the stated inputs, with those by policy year last, since they can be long."""
        for one in sorted(stated, key=lambda one: np.size(one.value) > 1):
            if one.name != "fair_death_rate" or "best_estimate" not in self._inputs:
                self._add(*one)

    def _add_funds(self, role: str, investment: Investment) -> list[Holding]:
        self._band(self.fund_titles[role])
        holdings, is_alone = [], len(investment.holdings) == 1
        for number, (share, fund) in enumerate(investment.holdings, start=1):
            stem = fund_stem(role, number, not is_alone)
            if not is_alone:
                self._add(f"{stem}_weight", f"{fund.name}: weight", "rate", share)
            for kind, cost in fund.costs.by_kind.items():
                self._add(f"{stem}_{kind}", f"{fund.name}: {_FUND_COSTS[kind]}", "rate", cost)
            if self._explanation.traces:
                self._add_floor(stem, fund)
            holdings.append(Holding(fund, stem, is_alone))
        return holdings

    def _add_floor(self, stem: str, fund: Fund) -> None:
        what = "protected share" if fund.manages_floor else "lowest monthly growth factor"
        self._add(f"{stem}_floor", f"{fund.name}: {what}", "rate", fund.floor)
        if fund.manages_floor:
            reset = "at each new high" if fund.follows_high else f"every {fund.floor_reset} months"
            self._fixed(f"{stem}_floor_reset", f"{fund.name}: the floor is set anew", reset)
            self._add(f"{stem}_multiplier", f"{fund.name}: multiplier", "general", fund.multiplier)

    def _add(self, key: str, label: str, unit: Unit, values: float | tuple[float, ...]) -> None:
        by_year = values[: self.contract.years] if isinstance(values, tuple) else (values,)
        self._inputs[key] = []
        for year, value in enumerate(by_year, start=1):
            name, own_label = key, label
            if len(by_year) > 1:
                since = "from " if len(by_year) == year < self.contract.years else ""
                name, own_label = f"{key}_year_{year}", f"{label}, {since}policy year {year}"
            self._inputs[key].append(_Input(self._line, name, value, unit))
            self._row(own_label, value, unit, self._explanation.sources[key])

    def _fixed(self, key: str, label: str, value: float | str) -> None:
        self._row(label, value, "general", self._explanation.sources[key])

    def _row(
        self, label: str, value: float | str, style: Style, source: str, look: Look = "plain"
    ) -> None:
        line, self._line = self._line, self._line + 1
        self._sheet.put(line, "Input", label, look=look)
        self._sheet.put(line, "Value", value, style)
        self._sheet.put(line, "Source", source)

    def _band(self, text: str) -> None:
        self._sheet.band(self._line, text)
        self._line += 1


def fund_stem(role: str, number: int, is_portfolio: bool) -> str:
    return f"{role}_{number}" if is_portfolio else role
