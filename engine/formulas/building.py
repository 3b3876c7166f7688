"""Turns the parser's tree into a formula's steps, and checks all that needs no contract."""

import math
from collections.abc import Collection, Sequence
from decimal import Decimal
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple

from lark import Token, Transformer_NonRecursive, Tree
from lark.exceptions import VisitError

from engine.formulas.formula import NAMES, Formula, FormulaError, Number, Step
from engine.formulas.functions import BY_NAME, Function
from engine.formulas.operations import DIVISIONS, OPERATIONS
from engine.formulas.rule import TOO_LARGE, constant
from engine.phrases import counted
from engine.problems import nearest

# With more names and numbers than this, a formula might not fit into one cell of a workbook.
MOST_VALUES = 300
# Functions have German names too, so users try these. They only lead to a hint.
_FROM_GERMAN = {
    **dict.fromkeys(("guthaben", "vertragsguthaben", "deckungskapital"), "account"),
    **dict.fromkeys(("beitrag", "prämie"), "premium"),
    **dict.fromkeys(("beitragssumme", "prämiensumme"), "premium_sum"),
    "jahr": "year",
    "laufzeit": "term",
    "alter": "age",
    "einmalbeitrag": "single",
}


class Part(NamedTuple):
    """A part of a formula: its last step, and how many names and numbers it has when written out.

    `value` is known where it is made of numbers alone. It has an `error` where it fails whenever it
    is reached.
    """

    step: int
    size: int = 1
    value: float | None = None
    error: FormulaError | None = None


class Listed(NamedTuple):
    """A list in braces."""

    start: int
    parts: list[Part]


def build(tree: Tree[Token], text: str, without: Collection[str], origin: str) -> Formula:
    builder = _Builder(text, without)
    try:
        whole = builder.transform(tree)
    except VisitError as error:
        raise error.orig_exc from None
    if whole.error:
        raise whole.error
    steps, numbers = tuple(builder.steps), tuple(builder.numbers)
    return Formula(steps, numbers, text, origin, tuple(builder.positions), tuple(builder.spans))


def position(token: Token) -> int:
    return token.start_pos or 0


class _Builder(Transformer_NonRecursive[Token, Part]):
    """Each public method is named after a rule of the grammar, and is given that rule's parts."""

    def __init__(self, text: str, without: Collection[str]) -> None:
        super().__init__()
        self._text, self._without = text, without
        self.steps, self.positions = list[Step](), list[int]()
        self.numbers, self.spans = list[float](), list[Number]()

    def start(self, children: list[Part]) -> Part:
        return children[0]

    def comparison(self, children: list[Any]) -> Part:
        if len(children) > 3:
            cause = "a comparison cannot go on; write a range as AND(year > 3, year < 10)"
            raise self._error(position(children[3]), cause)
        return self.chain(children)

    def chain(self, children: list[Any]) -> Part:
        """Apply operators of one rank, from the left."""
        result: Part = children[0]
        for sign, other in zip(children[1::2], children[2::2], strict=True):
            result = self._apply(str(sign), position(sign), result, other)
        return result

    def signed(self, children: list[Any]) -> Part:
        """Apply the signs before a value and the percent signs after it.

        Those next to a number belong to that number, so they can change with it.
        """
        kinds = [getattr(one, "type", "") for one in children]
        signs, percents = children[: kinds.count("SIGN")], children[kinds.count("SIGN") + 1 :]
        result = children[len(signs)]
        if isinstance(result, Token):
            sign = signs.pop() if signs else None
            result = self._number(sign, result, percents.pop(0) if percents else None)
        if signs.count("-") % 2:
            result = self._apply("negative", position(signs[0]), result)
        for percent in percents:
            result = self._apply("%", position(percent), result)
        return result

    def name(self, children: list[Token]) -> Part:
        (token,) = children
        name, allowed = token.lower(), [one for one in NAMES if one not in self._without]
        if function := BY_NAME.get(token.upper()):
            if function.least:
                raise self._error(position(token), f"{token} needs its arguments in brackets")
            return self._apply(function.name, position(token))
        if name in self._without:
            raise self._error(position(token), f"{name} cannot be used in this formula")
        if name not in allowed:
            cause = f"this name is unknown{nearest(_FROM_GERMAN.get(name, name), allowed)}"
            raise self._error(position(token), cause)
        if Step(name) in self.steps:
            return Part(self.steps.index(Step(name)))
        return Part(self._add(Step(name), position(token)))

    def listed(self, children: list[Any]) -> Listed:
        return Listed(position(children[0]), children[1::2])

    def call(self, children: list[Any]) -> Part:
        token, arguments, at = children[0], children[1::2], position(children[0])
        function = self._function(token, len(arguments))
        name = function.name
        if name in ("LOOKUP", "TIERS"):
            return self._table(token, name, *arguments)
        for one in arguments:
            if isinstance(one, Listed):
                raise self._error(one.start, "only LOOKUP and TIERS take a list in braces")
        if name in ("AND", "OR") and len(arguments) == 1:
            return self._apply("NOT", at, self._apply("NOT", at, *arguments))
        if function.most == math.inf:
            return self._paired(name, at, arguments)
        if name == "IF" and len(arguments) == 2:
            arguments.append(self._apply("FALSE", at))
        return self._apply(name, at, *arguments)

    def _function(self, token: Token, count: int) -> Function:
        function = BY_NAME.get(token.upper())
        if not function:
            hint = nearest(token.upper(), BY_NAME) or nearest(
                "", {f.name for f in BY_NAME.values()}
            )
            raise self._error(position(token), f"this function is unknown{hint}")
        if not function.least <= count <= function.most:
            wanted = counted(function.least, "argument")
            if function.most == math.inf:
                wanted = f"at least {wanted}"
            elif function.most > function.least:
                wanted = f"{function.least} or {function.most} arguments"
            raise self._error(position(token), f"{token} takes {wanted}, and has {count}")
        return function

    def _paired(self, name: str, at: int, parts: Sequence[Part]) -> Part:
        """Apply a function of two to many. Halving keeps within Excel's limit on nesting."""
        if len(parts) == 1:
            return parts[0]
        half = len(parts) // 2
        halves = self._paired(name, at, parts[:half]), self._paired(name, at, parts[half:])
        return self._apply(name, at, *halves)

    def _table(self, token: Token, name: str, value: Any, starts: Any, results: Any) -> Part:
        at = position(token)
        if [type(one) for one in (value, starts, results)] != [Part, Listed, Listed]:
            cause = f"{token} takes a value and two lists, as in (year, {{1, 6}}, {{2%, 1%}})"
            raise self._error(at, cause)
        if len(starts.parts) != len(results.parts):
            tiers, count = counted(len(starts.parts), "tier"), len(results.parts)
            raise self._error(results.start, f"the table has {tiers}, but this list has {count}")
        for one in (starts, results):
            if any(part.value is None for part in one.parts):
                raise self._error(one.start, "a list in braces can hold only numbers")
        if not all(low.value < high.value for low, high in pairwise(starts.parts)):
            raise self._error(starts.start, "each tier must start above the one before it")
        if name == "LOOKUP":
            return self._looked_up(at, value, starts.parts, [self._no_tier(at), *results.parts])
        slices = []
        for low, high, rate in zip(
            starts.parts, [*starts.parts[1:], None], results.parts, strict=True
        ):
            top = self._apply("MIN", at, value, high) if high else value
            inside = self._apply("-", at, self._apply("MAX", at, top, low), low)
            slices.append(self._apply("*", at, inside, rate))
        return reduce(lambda one, other: self._apply("+", at, one, other), slices)

    def _no_tier(self, at: int) -> Part:
        return Part(self._add(Step("no tier"), at), value=math.nan)

    def _looked_up(self, at: int, value: Part, starts: list[Part], results: list[Part]) -> Part:
        """Search by halves. The first of the `results` applies below all `starts`."""
        if not starts:
            return results[0]
        half = len(starts) // 2
        below = self._looked_up(at, value, starts[:half], results[: half + 1])
        above = self._looked_up(at, value, starts[half + 1 :], results[half + 1 :])
        found = self._apply("IF", at, self._apply("<", at, value, starts[half]), below, above)
        if found.value is not None and math.isnan(found.value) and not found.error:
            return found._replace(error=self._error(at, OPERATIONS["no tier"].fails))
        return found

    def _number(self, sign: Token | None, digits: Token, percent: Token | None) -> Part:
        start, end = position(sign or digits), (percent or digits).end_pos or 0
        value = float(f"{sign or ''}{digits.replace(',', '.')}")
        if not math.isfinite(value):
            raise self._error(start, "this number is too large")
        self.numbers.append(float(Decimal(repr(value)) / (100 if percent else 1)) + 0.0)
        self.spans.append(Number(start, end))
        return Part(self._add(Step("number"), start), value=self.numbers[-1])

    def _apply(self, name: str, at: int, *parts: Part) -> Part:
        step = self._add(Step(name, tuple(one.step for one in parts)), at)
        size = max(sum(one.size for one in parts), 1)
        if size > MOST_VALUES:
            raise self._error(at, f"a formula can have at most {MOST_VALUES} names and numbers")
        if name == "IF" and parts[0].value is not None:
            taken = parts[1 if parts[0].value else 2]
            return Part(step, size, taken.value, parts[0].error or taken.error)
        error = next((one.error for one in parts if one.error), None)
        if name in DIVISIONS and parts[1].value == 0:
            error = error or self._error(at, OPERATIONS[name].fails)
        values = [one.value for one in parts if one.value is not None]
        if len(values) < len(parts):
            return Part(step, size, None, error)
        value = constant(name, values)
        if not math.isfinite(value):
            cause = TOO_LARGE if name in DIVISIONS else OPERATIONS[name].fails or TOO_LARGE
            error = error or self._error(at, cause)
        return Part(step, size, value, error)

    def _add(self, step: Step, at: int) -> int:
        self.steps.append(step)
        self.positions.append(at)
        return len(self.steps) - 1

    def _error(self, at: int, cause: str) -> FormulaError:
        return FormulaError.at(self._text, at, cause)
