"""Runs the engine's rules on cells, so that each rule becomes a column of formulas."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from engine.formulas import FormulaRule
from engine.steps import Rules, Steps
from templates.explain.sheets import Sheet
from templates.explain.terms import Term, of_formula, term


class Cells(dict[str, Term]):
    """The cells of one line, by the rules' names. Any other name is looked up in `outside`."""

    def __init__(
        self, outside: Callable[[str], Term], own: Mapping[str, Term | float] | None = None
    ) -> None:
        super().__init__({name: term(value) for name, value in (own or {}).items()})
        self._outside = outside

    def __missing__(self, name: str) -> Term:
        return self._outside(name)

    def run(self, rules: Rules, sheet: Sheet, line: int, prefix: str = "") -> "Cells":
        """Apply the rules. Each one with a title gets a cell, which later rules refer to."""
        for rule in rules:
            if isinstance(rule, FormulaRule):
                result = of_formula(rule, [self[name] for name in rule.reads])
            else:
                result = term(rule.on(self))
            if rule.title:
                title = f"{prefix}{rule.title[0].lower()}{rule.title[1:]}" if prefix else rule.title
                content = result.value if result.is_number else result
                look = "result" if rule is rules[-1] and rule.sets == "account" else "plain"
                cell = sheet.put(line, title, content, rule.unit, look)  # type: ignore[arg-type]
                result = result if result.is_number else cell
            self[rule.name] = self[rule.sets] = result
        return self


class RollSheet(NamedTuple):
    """A sheet's name, the cells of each month, and what it was rolled with."""

    name: str
    months: list[Cells]
    steps: Steps
    market: Sequence[Mapping[str, Term | float]]

    def after(self, year: int) -> Cells:
        return self.months[12 * year - 1]
