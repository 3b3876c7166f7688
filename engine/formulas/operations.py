"""What a formula can do, with the results that a spreadsheet gives.

A spreadsheet treats numbers that agree to about 15 digits as equal. So `30% * 10000` is not above
3000, and a threshold is met in the month in which its author expects it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from engine.arithmetic import Amount, larger, smaller, when
from engine.compiling import Compiled

_CLOSE = 2.0**-48
_NUDGE = 1 + 2.0**-50
# No reordering of arithmetic is allowed, since it could move a number across a threshold.
EXACT = {"cache": False, "fastmath": False, "forceinline": True}


class Exact(Compiled):
    """A function that runs on arrays, and that compiled code can call on single numbers."""

    def __init__(self, function: Callable[..., Amount]) -> None:
        super().__init__(function, **EXACT)

    def __call__(self, *arguments: Amount) -> Amount:
        return self.function(*arguments)


@Exact
def subtract(one: Amount, other: Amount) -> Amount:
    difference = one - other
    return when(np.abs(difference) < np.abs(other) * _CLOSE, 0.0, difference)


@Exact
def add(one: Amount, other: Amount) -> Amount:
    return subtract(one, -other)


@Exact
def power(base: Amount, exponent: Amount) -> Amount:
    return when((base == 0) & (exponent == 0), np.nan, base**exponent)


@Exact
def rounded(value: Amount, places: Amount) -> Amount:
    """Round halves away from 0, also where the nearest float is just below, as for 1.005."""
    scale = 10.0 ** smaller(np.floor(np.abs(places) * _NUDGE), 300.0)
    scaled = when(places < 0, np.abs(value) / scale, np.abs(value) * scale)
    whole = np.floor(scaled * _NUDGE + 0.5)
    size = when(places < 0, whole * scale, whole / scale)
    return when(scaled < 1e14, when(value < 0, 0.0 - size, size), value)


@Exact
def remainder(value: Amount, divisor: Amount) -> Amount:
    """Return the remainder, which has the sign of the divisor."""
    rest = subtract(value, divisor * np.floor(value / divisor))
    return when(np.abs(rest - divisor) < np.abs(value) * _CLOSE, 0.0, rest)


class Operation(NamedTuple):
    """`code` is Python and `written` is for a spreadsheet, each with `{0}` for the first operand.

    `rank` says how tightly the written form binds. It `fails` with this cause where its result is
    no finite number.
    """

    code: str
    written: str
    rank: int
    fails: str = ""


COMPARISON, SUM, PRODUCT, POWER, ATOM = range(5)
_BY_ZERO = "this divides by zero"
_IN_PYTHON = {"=": "==", "<>": "!=", "<": "<", "<=": "<=", ">": ">", ">=": ">="}
OPERATIONS = {
    **{
        sign: Operation(
            f"when(subtract({{0}}, {{1}}) {python} 0, 1.0, 0.0)", f"{{0}}{sign}{{1}}", COMPARISON
        )
        for sign, python in _IN_PYTHON.items()
    },
    "+": Operation("add({0}, {1})", "{0}+{1}", SUM),
    "-": Operation("subtract({0}, {1})", "{0}-{1}", SUM),
    "*": Operation("{0} * {1}", "{0}*{1}", PRODUCT),
    "/": Operation("{0} / {1}", "{0}/{1}", PRODUCT, _BY_ZERO),
    "^": Operation("power({0}, {1})", "{0}^{1}", POWER, "this power has no finite value"),
    "negative": Operation("0.0 - {0}", "(0-({0}))", ATOM),
    "%": Operation("{0} / 100", "({0})%", ATOM),
    "TRUE": Operation("np.float64(1)", "1", ATOM),
    "FALSE": Operation("np.float64(0)", "0", ATOM),
    "IF": Operation("when({0} != 0, {1}, {2})", "IF({0},{1},{2})", ATOM),
    "AND": Operation("when(({0} != 0) & ({1} != 0), 1.0, 0.0)", "AND({0},{1})", ATOM),
    "OR": Operation("when(({0} != 0) | ({1} != 0), 1.0, 0.0)", "OR({0},{1})", ATOM),
    "NOT": Operation("when({0} == 0, 1.0, 0.0)", "NOT({0})", ATOM),
    "MIN": Operation("smaller({0}, {1})", "MIN({0},{1})", ATOM),
    "MAX": Operation("larger({0}, {1})", "MAX({0},{1})", ATOM),
    "ABS": Operation("np.abs({0})", "ABS({0})", ATOM),
    "ROUND": Operation("rounded({0}, {1})", "ROUND({0},{1})", ATOM),
    "MOD": Operation("remainder({0}, {1})", "MOD({0},{1})", ATOM, _BY_ZERO),
    "no tier": Operation("np.float64(np.nan)", "NA()", ATOM, "the value is below the first tier"),
}
# These give 0 or 1, which a spreadsheet holds as FALSE or TRUE.
LOGICAL = (*_IN_PYTHON, "AND", "OR", "NOT")
DIVISIONS = ("/", "MOD")
# For these operands, an error in the last digit stays one in the last digit of the result.
SMOOTH: dict[str, tuple[int, ...]] = dict.fromkeys(
    ("+", "-", "*", "negative", "%", "MIN", "MAX", "ABS"), (0, 1)
)
SMOOTH |= {"/": (0,), "IF": (1, 2)}
# Quicker code, which may differ in the last digit.
QUICK = {"+": "{0} + {1}", "-": "{0} - {1}", "/": "{0} * (1.0 / {1})"}
# All that the code above may refer to.
NAMESPACE = {"np": np, "when": when, "larger": larger, "smaller": smaller} | {
    one.function.__name__: one for one in (add, subtract, power, rounded, remainder)
}
