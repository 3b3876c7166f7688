"""Parses a formula's text, in English or German notation.

English notation has decimal points, and commas between arguments. German notation has decimal
commas, and semicolons between arguments. Where a comma could mean two things, it is refused.
"""

import math
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import cache, lru_cache

from lark import Lark, Token, Tree, UnexpectedInput

from engine.formulas.building import build, position
from engine.formulas.formula import Formula, FormulaError
from engine.formulas.functions import BY_NAME

MOST_CHARACTERS, MOST_NESTED = 4000, 50

# A sign binds more tightly than a power, so -2^2 is 4. Powers are taken from the left.
_GRAMMAR = r"""
start: "="? comparison
?comparison: sum (COMPARE sum)*
?sum: product | product (SIGN product)+ -> chain
?product: power | power (TIMES power)+ -> chain
?power: signed | signed (RAISE signed)+ -> chain
signed: SIGN* _value PERCENT*
_value: NUMBER | name | call | "(" comparison ")"
name: NAME
call: NAME "(" (_argument (SEPARATOR _argument)*)? ")"
_argument: comparison | listed
listed: BRACE signed _more? "}"
COMPARE: "<=" | ">=" | "<>" | "<" | ">" | "="
SIGN: "+" | "-"
TIMES: "*" | "/"
RAISE: "^"
PERCENT: "%"
BRACE: "{"
NAME: /[^\W\d]\w*/
%ignore " "
"""
_ENGLISH = r"""
_more: (SEPARATOR signed)+ | (ROW signed)+
SEPARATOR: ","
ROW: ";"
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?/
"""
_GERMAN = r"""
_more: (SEPARATOR signed)+
SEPARATOR: ";"
NUMBER: /([0-9]+([.,][0-9]+)?|\.[0-9]+)([eE][-+]?[0-9]+)?/
"""
# Each character becomes one character, so that places in the text stay the same.
_TYPOGRAPHY = str.maketrans("−–‐‑×·⋅÷\u200b\ufeff", "----***/  ")
_GROUPED = re.compile(r"(?<![\w.,])[1-9]\d{0,2}([.,])\d{3}(?![\deE]| *%)")
_AMBIGUOUS_COMMA = (
    "this comma could separate two arguments or be part of a number; put a space after a comma "
    "that separates, and write numbers as in 1500 and 2.5"
)
_HINTS = {
    r"\*\*": "write a power with ^",
    "==": "compare with a single =",
    "!=|≠": "write <> for 'is not'",
    "[≤≥]|=[<>]": "write <= or >=",
    r"\.[^\W\d]": "a formula has no attributes",
    "[\"'„“”]": "a formula cannot hold text, nor a mark between thousands",
    r"\d [0-9]|[.,]\d+[.,]\d": "write numbers without a mark between thousands",
    "[,;]": "write either MIN(2.5, 3) or MIN(2,5; 3), with a value on both sides of each separator",
}


@lru_cache(maxsize=1024)
def read(text: str, without: Collection[str], origin: str) -> Formula:
    if not text.strip():
        raise FormulaError("the formula is empty")
    _check_size(text)
    plain = re.sub(r"\s", " ", text.translate(_TYPOGRAPHY))

    def tree_in(notation: str) -> Tree[Token]:
        try:
            return _parser(notation).parse(plain)
        except UnexpectedInput as error:
            raise _syntax_error(text, plain, error) from None

    def in_german(doubted: str) -> Formula:
        tree = tree_in(_GERMAN)
        _check_marks(text, tree, doubted)
        return build(tree, text, without, origin)

    if ";" in re.sub(r"\{[^{}]*\}", "", plain):
        return in_german(doubted=".")
    may_be_german, is_german = _has_only_decimal_commas(plain), False
    try:
        tree = tree_in(_ENGLISH)
    except FormulaError:
        if may_be_german:
            return in_german(doubted=",")
        raise
    with suppress(FormulaError):
        is_german = may_be_german and bool(build(tree_in(_GERMAN), text, without, origin))
    try:
        formula = build(tree, text, without, origin)
    except FormulaError:
        if is_german:
            return in_german(doubted=",")
        raise
    for comma in _doubtful_commas(plain, tree, is_german):
        raise FormulaError.at(text, comma, _AMBIGUOUS_COMMA)
    return formula


@cache
def _parser(notation: str) -> Lark:
    return Lark(_GRAMMAR + notation, parser="lalr")


def _check_size(text: str) -> None:
    depth = 0
    for at, character in enumerate(text[:MOST_CHARACTERS]):
        depth += (character == "(") - (character == ")")
        if depth > MOST_NESTED:
            raise FormulaError.at(text, at, f"brackets can be nested at most {MOST_NESTED} deep")
    if len(text.rstrip()) > MOST_CHARACTERS:
        cause = f"a formula can have at most {MOST_CHARACTERS:,} characters"
        raise FormulaError.at(text, MOST_CHARACTERS, cause)


def _syntax_error(text: str, plain: str, error: UnexpectedInput) -> FormulaError:
    if getattr(getattr(error, "token", None), "type", "") == "$END":
        is_open = plain.count("(") > plain.count(")")
        cause = "a bracket is not closed" if is_open else "a value is missing"
        return FormulaError.at(text, len(text), cause)
    at = error.pos_in_stream or 0
    for pattern, hint in _HINTS.items():
        for found in re.finditer(f"(?=({pattern}))", plain):
            if found.start() <= at < found.end(1):
                return FormulaError.at(text, found.start(), hint)
    return FormulaError.at(text, at, "this cannot stand here in Excel's notation")


def _has_only_decimal_commas(plain: str) -> bool:
    """Return whether it has commas, and each of them could be a decimal comma."""
    rest = re.sub(r"(?<![\w.,])\d+,\d+", "0", plain)
    return rest != plain and "," not in rest and "." not in rest


def _check_marks(text: str, tree: Tree[Token], doubted: str) -> None:
    """Refuse numbers in German notation whose `doubted` mark could also group thousands."""
    numbers = [one for one in tree.scan_values(lambda _: True) if one.type == "NUMBER"]
    for number in numbers:
        grouped = _GROUPED.match(text, position(number))
        if grouped and grouped[1] == doubted:
            whole, decimal = number.replace(doubted, ""), number.replace(".", ",") + "0"
            cause = f"this number could mean two things; write {whole} or {decimal}"
            raise FormulaError.at(text, position(number), cause)
        if "." in number and any("," in other for other in numbers):
            cause = "this number has a decimal point, and another one has a decimal comma"
            raise FormulaError.at(text, position(number), cause)


def _doubtful_commas(plain: str, tree: Tree[Token], is_german_too: bool) -> Iterator[int]:
    """Yield where a number starts whose comma separates in English, but may be meant otherwise.

    `IF(year=1,500,0)` is beyond doubt. `MIN(2,5)`, `MAX(account, 0,5)` and `MIN(account,1,500)`
    are not.
    """
    pairs = re.finditer(r"(?<![\w.])(?=((\d+),(\d+)(\.?)))", plain)
    between_digits = {found.end(2): found for found in pairs}
    for part in tree.iter_subtrees_topdown():
        if part.data not in ("call", "listed"):
            continue
        head, *commas = (one for one in part.children if isinstance(one, Token))
        function = BY_NAME.get(head.upper())
        if function:
            has_spare = len(commas) >= function.least
            is_spaced = has_spare and ", " in plain
            may_group = has_spare and function.most == math.inf
        else:
            is_spaced, may_group = any(plain[position(one) + 1] == " " for one in commas), False
        is_german = is_german_too or bool(function and head.upper() != function.name)
        for found in filter(None, (between_digits.get(position(one)) for one in commas)):
            left, right, point = found.groups()[1:]
            is_grouped = len(right) == 3 and len(left) <= 3 and left != "0"
            if (
                re.match(r"0\d", right)
                or (is_grouped and (may_group or is_spaced))
                or (not point and (is_german or is_spaced))
            ):
                yield found.start()
