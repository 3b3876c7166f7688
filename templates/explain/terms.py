"""Spreadsheet formulas that know their own result, so that every viewer shows numbers.

A term is made of numbers, cells and names that this package chose. Users' text cannot enter one.
"""

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Any, NamedTuple, TypeAlias

from engine.priips.rounding import round_half_up

_COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(5)
Operand: TypeAlias = "Term | float"


def _operator(
    symbol: str, rank: int, apply: Callable[[Any, Any], Any], reflected: bool = False
) -> Callable[["Term", Operand], "Term"]:
    def combine(self: "Term", other: Operand) -> "Term":
        left, right = (term(other), self) if reflected else (self, term(other))
        # Brackets on the right keep the order in which the value was worked out.
        text = left.bracketed(rank) + symbol + right.bracketed(rank + 1)
        return Term(text, _result(apply, left.value, right.value), rank)

    return combine


class Term:
    __slots__ = ("rank", "text", "value")

    def __init__(self, text: str, value: Any, rank: int = _ATOM) -> None:
        self.text, self.value, self.rank = text, value, rank

    def bracketed(self, least_rank: int) -> str:
        return self.text if self.rank >= least_rank else f"({self.text})"

    def __neg__(self) -> "Term":
        return Term(f"-{self.bracketed(_ATOM)}", -self.value, _SUM)

    def __bool__(self) -> bool:
        raise TypeError("a formula must choose with `when`, so that the choice stays live")

    __add__ = _operator("+", _SUM, operator.add)
    __radd__ = _operator("+", _SUM, operator.add, reflected=True)
    __sub__ = _operator("-", _SUM, operator.sub)
    __rsub__ = _operator("-", _SUM, operator.sub, reflected=True)
    __mul__ = _operator("*", _PRODUCT, operator.mul)
    __rmul__ = _operator("*", _PRODUCT, operator.mul, reflected=True)
    __truediv__ = _operator("/", _PRODUCT, operator.truediv)
    __rtruediv__ = _operator("/", _PRODUCT, operator.truediv, reflected=True)
    __pow__ = _operator("^", _POWER, math.pow)
    __lt__ = _operator("<", _COMPARISON, operator.lt)
    __le__ = _operator("<=", _COMPARISON, operator.le)
    __gt__ = _operator(">", _COMPARISON, operator.gt)
    __ge__ = _operator(">=", _COMPARISON, operator.ge)


class Span(NamedTuple):
    """Cells of one column."""

    text: str
    values: list[Any]


def _result(apply: Callable[..., Any], *values: Any) -> Any:
    """NaN for an error, which is harmless in the branch that `when` does not take."""
    try:
        return apply(*values)
    except (ArithmeticError, ValueError, TypeError):
        return math.nan


def term(operand: Operand) -> Term:
    if isinstance(operand, Term):
        return operand
    return Term(repr(operand + 0).upper(), operand, _SUM if operand < 0 else _ATOM)


def _function(name: str, apply: Callable[..., Any]) -> Callable[..., Term]:
    def call(*operands: Operand) -> Term:
        terms = [term(operand) for operand in operands]
        text = f"{name}({','.join(one.text for one in terms)})"
        return Term(text, _result(apply, *(one.value for one in terms)))

    return call


larger, smaller = _function("MAX", max), _function("MIN", min)
exp, ln, sqrt = _function("EXP", math.exp), _function("LN", math.log), _function("SQRT", math.sqrt)
absolute = _function("ABS", abs)
both = _function("AND", lambda one, other: one and other)
when = _function("IF", lambda condition, yes, no: yes if condition else no)
rounded = _function("ROUND", lambda value, places: float(round_half_up(value, places)))

MONTH = term(1) / 12
YES, NO, NONE = (Term(f'"{word}"', word) for word in ("yes", "NO", "none"))


def added(terms: Iterable[Term]) -> Term:
    """0 where there are none."""
    parts = list(terms)
    return reduce(operator.add, parts) if parts else term(0)


def span(cells: Sequence[Term]) -> Span:
    """From the first cell to the last, fixed, so that it survives being copied."""
    sheet, _, first = cells[0].text.rpartition("!")
    ends = [fixed_address(address) for address in (first, cells[-1].text.rpartition("!")[2])]
    return Span(f"{sheet}!{ends[0]}:{ends[1]}", [cell.value for cell in cells])


def fixed_address(address: str) -> str:
    column = address.replace("$", "").rstrip("0123456789")
    return f"${column}${address.replace('$', '').removeprefix(column)}"


def total(cells: Span) -> Term:
    return Term(f"SUM({cells.text})", sum(cells.values))


def all_yes(cells: Sequence[Term]) -> Term:
    """Of cells in one column. It counts those that say yes, so an error value fails too."""
    count = sum(cell.value == YES.value for cell in cells)
    return when(Term(f"COUNTIF({span(cells).text},{YES.text})", count) < len(cells), NO, YES)


def internal_rate_of(flows: Span, rate: float) -> Term:
    """`rate` is the result. Two digits of it are the guess from which the spreadsheet searches."""
    growth = float(f"{1 + rate:.2g}") if abs(rate) > 0.5 else 1 + round(rate, 3)
    return Term(f"IRR({flows.text},{growth - 1 if growth else 0:.12G})", rate)
