"""What a rule is, and how rules are run one after the other.

A rule is a small pure function. Its parameters name what it reads: a term of the schedule, a growth
factor of the market, or an earlier rule's result. So the same function runs on arrays (`apply`), in
compiled loops (`kernel.py`) and on the workbook's cells, where it writes formulas.
"""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.arithmetic import Amount, Unit
from engine.compiling import Compiled

Values = Mapping[str, Amount]


class Rule(Compiled):
    """A function whose result is known by its name, and also replaces the value that it `sets`.

    `title` heads its column in the workbook. It is passed over where the value that it `needs` is
    0, so a tariff pays only for the rules that it has. One that `is_costly` is worked out again
    only when what it reads has changed.
    """

    def __init__(
        self,
        function: Callable[..., Amount],
        title: str,
        unit: Unit,
        sets: str,
        needs: str,
        is_costly: bool,
    ) -> None:
        super().__init__(function, cache=False, fastmath={"contract", "arcp"})
        code = function.__code__
        self.name, self.reads = function.__name__, code.co_varnames[: code.co_argcount]
        self.title, self.unit, self.sets = title, unit, sets or self.name
        self.needs, self.is_costly = needs, is_costly
        self._original = self

    def __call__(self, *arguments: Amount) -> Amount:
        return self.function(*arguments)

    def on(self, values: Values) -> Amount:
        return self.function(*[values[name] for name in self.reads])

    def bound(self, name: str, title: str, sets: str = "", needs: str = "", **reads: str) -> "Rule":
        """Return the same function as another rule, in which these parameters read other values."""
        other = copy(self)
        other.name, other.title, other.sets, other.needs = name, title, sets or name, needs
        other.reads = tuple(reads.get(one, one) for one in self.reads)
        return other

    @property
    def _numba_type_(self) -> Any:
        """All rules that are `bound` from one function share its compiled code."""
        return self._original._native._numba_type_


def rule(
    title: str = "", unit: Unit = "money", sets: str = "", needs: str = "", is_costly: bool = False
) -> Callable[[Callable[..., Amount]], Rule]:
    return lambda function: Rule(function, title, unit, sets, needs, is_costly)


Rules = tuple[Rule, ...]


@dataclass(frozen=True)
class Steps:
    """One month: its rules in order, and the `state` that it hands to the next, at first 0."""

    rules: Rules
    state: tuple[str, ...] = ("account",)

    def due(self, is_used: Callable[[str], Any]) -> "Steps":
        """Return the month without the rules, and their state, that need a value which stays 0."""
        rules = tuple(one for one in self.rules if not one.needs or is_used(one.needs))
        return Steps(rules, tuple(name for name in self.state if name in {r.sets for r in rules}))

    def replacing(self, others: Mapping[Rule, Rules]) -> "Steps":
        """Return the month with other rules, or none, in place of each of these."""
        rules = tuple(new for one in self.rules for new in others.get(one, (one,)))
        return Steps(rules, self.state)

    @property
    def inputs(self) -> tuple[str, ...]:
        """What the rules read from outside."""
        known, found = dict.fromkeys(self.state, ""), []
        for one in self.rules:
            # What a rule gives is there for certain only where that rule is not passed over.
            reads = (one.needs, *one.reads) if one.needs else one.reads
            found += [name for name in reads if known.get(name) not in ("", one.needs)]
            known |= {name: one.needs for name in (one.name, one.sets) if known.get(name) != ""}
        return tuple(dict.fromkeys(found))


def apply(rules: Rules, values: Values) -> dict[str, Amount]:
    """Run the rules in order, and return the values together with their results."""
    known = dict(values)
    with np.errstate(divide="ignore", invalid="ignore"):
        for one in rules:
            if not one.needs or np.any(known.get(one.needs, 0)):
                known[one.name] = known[one.sets] = one.on(known)
    return known
