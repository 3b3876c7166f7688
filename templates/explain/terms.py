"""Spreadsheet formulas that know their own result, so that every viewer shows numbers.

A term is made of numbers, cells and names that this package chose. Users' text cannot enter one.
It answers NumPy's protocols, so the engine's rules write formulas when they are given terms. What a
plain number makes pointless, such as `+ 0`, is left out.
"""

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from engine.arithmetic import when
from engine.arrays import MONTH
from engine.findings import ModelError
from engine.formulas import FormulaRule
from engine.priips.rounding import round_half_up

_COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(5)
_NEUTRAL = {"+": 0, "-": 0, "*": 1, "/": 1, "^": 1}
_NO_BOUND: dict[np.ufunc, float] = {np.maximum: -math.inf, np.minimum: math.inf}
# Excel reads no longer formula.
_MOST_CHARACTERS = 8192
Operand: TypeAlias = "Term | float"


def _operator(
    symbol: str, rank: int, apply: Callable[[Any, Any], Any], reflected: bool = False
) -> Callable[["Term", Operand], "Term"]:
    def combine(self: "Term", other: Operand) -> "Term":
        left, right = (term(other), self) if reflected else (self, term(other))
        if left.is_number and right.is_number:
            return term(_result(apply, left.value, right.value))
        for one, rest in [(right, left), (left, right)] if symbol in "+*" else [(right, left)]:
            if one.is_number and one.value == _NEUTRAL.get(symbol):
                return rest
        factors = {"*": (left, right), "/": (left,)}.get(symbol, ())
        if any(one.is_number and one.value == 0 for one in factors):
            return term(0)
        # Brackets on the right keep the order in which the value was worked out.
        text = left.bracketed(rank) + symbol + right.bracketed(rank + 1)
        return Term(text, _result(apply, left.value, right.value), rank)

    return combine


class Term:
    __slots__ = ("is_number", "rank", "text", "value")

    def __init__(self, text: str, value: Any, rank: int = _ATOM, is_number: bool = False) -> None:
        self.text, self.value, self.rank, self.is_number = text, value, rank, is_number

    def __array_ufunc__(self, function: np.ufunc, _: str, *operands: Operand) -> "Term":
        terms = [term(operand) for operand in operands]
        if terms[-1].is_number and terms[-1].value == _NO_BOUND.get(function):
            return terms[0]
        return _OF_NUMPY[function](*terms)

    def __array_function__(self, function: Any, _: Any, operands: Any, __: Any) -> "Term":
        assert function is np.where
        condition, then, otherwise = map(term, operands)
        if condition.is_number:
            return then if condition.value else otherwise
        return _function("IF", lambda is_so, yes, no: yes if is_so else no)(*operands)

    def bracketed(self, least_rank: int) -> str:
        return self.text if self.rank >= least_rank else f"({self.text})"

    def __neg__(self) -> "Term":
        if self.is_number:
            return term(-self.value)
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
    """A range of cells in one column."""

    text: str
    values: list[Any]


def _result(apply: Callable[..., Any], *values: Any) -> Any:
    """Return the result, or NaN for an error: it may be in a branch that `when` does not take."""
    try:
        return apply(*values)
    except (ArithmeticError, ValueError, TypeError):
        return math.nan


def term(operand: Operand) -> Term:
    if isinstance(operand, Term):
        return operand
    if operand == MONTH:
        return Term("1/12", operand, _PRODUCT, is_number=True)
    text = repr(operand + 0).upper().removesuffix(".0")
    return Term(text, operand + 0, _SUM if operand < 0 else _ATOM, is_number=True)


def _function(name: str, apply: Callable[..., Any]) -> Callable[..., Term]:
    def call(*operands: Operand) -> Term:
        terms = [term(operand) for operand in operands]
        value = _result(apply, *(one.value for one in terms))
        if all(one.is_number for one in terms):
            return term(value)
        return Term(f"{name}({','.join(one.text for one in terms)})", value)

    return call


_OF_NUMPY: dict[np.ufunc, Callable[..., Term]] = {
    np.maximum: _function("MAX", max),
    np.minimum: _function("MIN", min),
    np.exp: _function("EXP", math.exp),
}
ln, absolute = _function("LN", math.log), _function("ABS", abs)
rounded = _function("ROUND", lambda value, places: float(round_half_up(value, places)))

YES, NO, NONE = (Term(f'"{word}"', word) for word in ("yes", "NO", "none"))


def of_formula(rule: FormulaRule, operands: Sequence[Term]) -> Term:
    """Return a tariff's formula on these terms, which are those that its rule reads."""
    formula, texts = rule.formula, [one.bracketed(_ATOM) for one in operands]
    text = formula.written(
        dict(zip(formula.names, texts, strict=False)), texts[len(formula.names) :]
    )
    if len(text) >= _MOST_CHARACTERS:
        raise ModelError(f"{formula.origin}: the formula is too long for a cell of a workbook")
    return Term(text, float(rule.unchecked(*(one.value for one in operands))), _COMPARISON)


def added(terms: Iterable[Term]) -> Term:
    parts = list(terms)
    return reduce(operator.add, parts) if parts else term(0)


def span(cells: Sequence[Term]) -> Span:
    """Return the range of these cells, with fixed addresses so that it survives being copied."""
    sheet, _, first = cells[0].text.rpartition("!")
    ends = [fixed_address(address) for address in (first, cells[-1].text.rpartition("!")[2])]
    return Span(f"{sheet}!{ends[0]}:{ends[1]}", [cell.value for cell in cells])


def fixed_address(address: str) -> str:
    column = address.replace("$", "").rstrip("0123456789")
    return f"${column}${address.replace('$', '').removeprefix(column)}"


def count_of(cells: Sequence[Term]) -> Term:
    return Term(f"COUNT({span(cells).text})", len(cells))


def all_yes(cells: Sequence[Term]) -> Term:
    """Return whether all these cells of a column say yes. They are counted, so an error fails."""
    count = sum(cell.value == YES.value for cell in cells)
    return term(when(Term(f"COUNTIF({span(cells).text},{YES.text})", count) < len(cells), NO, YES))


def internal_rate_of(flows: Span, rate: float) -> Term:
    """Return an IRR formula whose result is `rate`. It starts its search from two digits of it."""
    growth = float(f"{1 + rate:.2g}") if abs(rate) > 0.5 else 1 + round(rate, 3)
    return Term(f"IRR({flows.text},{growth - 1 if growth else 0:.12G})", rate)
