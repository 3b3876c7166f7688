"""A parsed formula: a list of known operations, and the numbers that they read."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from engine.arithmetic import Unit
from engine.content import Content
from engine.formulas.operations import ATOM, LOGICAL, OPERATIONS, POWER, PRODUCT
from engine.stated import Stated

# The names in a formula, each with the name under which rules know that value.
NAMES = {
    "account": "account",
    "premium": "premium",
    "premiums_paid": "paid",
    "premium_sum": "premium_sum",
    "year": "year",
    "month": "month",
    "term": "term",
    "age": "age",
    "single": "is_single",
}
_EXCERPT = 24


class FormulaError(ValueError):
    """Says what is wrong with a formula, and where in it. The caller adds the file and the key."""

    @classmethod
    def at(cls, text: str, position: int, cause: str) -> "FormulaError":
        if not text[position:].strip():
            return cls(f"at the end of the formula: {cause}")
        line, column = text.count("\n", 0, position), position - text.rfind("\n", 0, position)
        place = f"line {line + 1}, character {column}" if line else f"character {column}"
        excerpt = " ".join(text[position : position + _EXCERPT].split())
        excerpt = "".join(one if one.isprintable() else ascii(one)[1:-1] for one in excerpt)
        more = "…" if text[position + _EXCERPT :].strip() else ""
        return cls(f'at {place} of the formula ("{excerpt}{more}"): {cause}')


class Step(NamedTuple):
    """One of the OPERATIONS on the results of earlier steps, one of the NAMES, or "number"."""

    operation: str
    operands: tuple[int, ...] = ()


class Number(NamedTuple):
    """Where a number stands in the text, with its sign and its percent sign."""

    start: int
    end: int


@dataclass(frozen=True)
class Formula(Content):
    """The last of the `steps` gives its value. Each step "number" takes the next of the `numbers`.

    Formulas with the same steps share their compiled code, whatever their numbers are.
    """

    steps: tuple[Step, ...]
    numbers: tuple[float, ...]
    text: str = field(compare=False)
    origin: str = field(compare=False)
    # Where each step and each number stands in the text.
    positions: tuple[int, ...] = field(compare=False, repr=False)
    spans: tuple[Number, ...] = field(compare=False, repr=False)

    @property
    def names(self) -> tuple[str, ...]:
        """The NAMES that it uses."""
        return tuple(name for name in NAMES if Step(name) in self.steps)

    @property
    def number_texts(self) -> tuple[str, ...]:
        return tuple(self.text[start:end] for start, end in self.spans)

    def stated(self, name: str, title: str) -> Iterator[Stated]:
        """Yield its numbers, as the inputs that the rule of this name reads."""
        for count, (value, text) in enumerate(zip(self.numbers, self.number_texts, strict=True), 1):
            unit: Unit = "rate" if text.endswith("%") else "general"
            yield Stated(f"{name}_number_{count}", f"{title}, number {count}", unit, value)

    def with_numbers(self, changes: Mapping[int, float]) -> str:
        """Return its text in English notation, with other numbers. They are counted from 1."""
        if not set(changes) <= set(range(1, len(self.numbers) + 1)):
            listed = ", ".join(f"{n} is {text}" for n, text in enumerate(self.number_texts, 1))
            known = f"of its numbers, {listed}" if listed else "it has none"
            raise FormulaError(f"the formula has no such number; {known}")
        text, done = "", 0
        for count, (start, end) in enumerate(self.spans, 1):
            sign = "%" if self.text[start:end].endswith("%") else ""
            value = Decimal(repr(float(changes.get(count, self.numbers[count - 1]))))
            digits = f"{(value * (100 if sign else 1)).normalize():f}"
            text += _with_commas(self.text[done:start]) + digits + sign
            done = end
        return text + _with_commas(self.text[done:])

    def written(self, names: Mapping[str, str], numbers: Sequence[str]) -> str:
        """Return it for a spreadsheet, with these cells for its names and numbers.

        None of the user's text is in it. Excel ranks TRUE above every number, so the result of a
        comparison is multiplied by 1 wherever it is used as a number.
        """
        cells, parts = iter(numbers), list[tuple[str, int]]()

        def as_number(index: int) -> tuple[str, int]:
            is_logical = self.steps[index].operation in LOGICAL
            return (f"1*({parts[index][0]})", PRODUCT) if is_logical else parts[index]

        for name, operands in self.steps:
            if name not in OPERATIONS:
                parts.append((next(cells) if name == "number" else names[name], ATOM))
                continue
            operation, texts = OPERATIONS[name], []
            for place, index in enumerate(operands):
                is_condition = name in ("AND", "OR", "NOT") or (name, place) == ("IF", 0)
                text, rank = parts[index] if is_condition else as_number(index)
                least = operation.rank + (place or operation.rank == POWER)
                texts.append(f"({text})" if operation.rank < ATOM and rank < least else text)
            parts.append((operation.written.format(*texts), operation.rank))
        return as_number(len(parts) - 1)[0]


def _with_commas(text: str) -> str:
    return re.sub("[,;] ?", ", ", text)
