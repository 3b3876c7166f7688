"""Reads numbers from cells. Only one like 1.234 or 1,234 needs its neighbours to be understood."""

import math
import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import NamedTuple

from data.files.cells import CellError, InputCell, cell_text, quoted

_PLAIN = re.compile(r"[-+]?(?:\d+([.,])?\d*|([.,])\d+)(?:[eE][-+]?\d{1,3})?", re.ASCII)
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?", re.ASCII)
_MONTH = re.compile(r"\d\d\.(?:19|20)\d\d")
_EURO = re.compile(r"^([-+]?)(?:€|EUR) ?| ?(?:€|EUR)$")
_TYPOGRAPHY = str.maketrans("−–’\xa0\u202f\u2009", "--'   ")
_OTHER = {".": ",", ",": "."}
_SCALES = {"%": 100, "‰": 1000}
_LONGEST = 64


class Notation(NamedTuple):
    """The decimal marks and the thousands marks that some cells show beyond doubt."""

    decimal: frozenset[str] = frozenset()
    thousands: frozenset[str] = frozenset()

    def meaning(self, mark: str) -> str | None:
        """Return "decimal" or "thousands" for the mark in 1.234, if its meaning is certain.

        Among decimal commas, 1.234 may be a slip of the hand, unless others group their digits too.
        """
        if self.decimal == {mark}:
            return "decimal"
        if mark in self.thousands and mark not in self.decimal:
            return "thousands"
        return None


def notation(cells: Iterable[InputCell]) -> Notation:
    decimal, thousands = set(), set()
    for cell in cells:
        if not isinstance(cell, str) or ("." not in cell and "," not in cell):
            continue
        text = _bare(cell)[0]
        if len(text) > _LONGEST or _AMBIGUOUS.fullmatch(text) or _MONTH.fullmatch(text):
            continue
        if plain := _PLAIN.fullmatch(text):
            decimal.add(plain[1] or plain[2])
        elif grouped := _GROUPED.fullmatch(text):
            thousands.add(grouped[1])
            decimal.add(grouped[2] or _OTHER.get(grouped[1], ""))
    return Notation(frozenset(decimal & _OTHER.keys()), frozenset(thousands))


def to_number(
    cell: InputCell, meaning: Callable[[str], str | None] = lambda mark: None, percent: bool = False
) -> float:
    """Return the cell's number, or raise CellError. "2,5 %" is 0.025, but needs `percent`."""
    if isinstance(cell, int | float):
        value = float(cell)
    elif not isinstance(cell, str):
        raise CellError(f"{cell} is a date, not a number; the spreadsheet may have converted it")
    elif len(cell) <= _LONGEST and _PLAIN.fullmatch(cell) and not _AMBIGUOUS.fullmatch(cell):
        value = float(cell.replace(",", "."))
    else:
        text, scale = _bare(cell)
        digits = _digits(text, cell, meaning)
        if scale != 1 and not percent:
            raise CellError(f"{quoted(cell)} is a percentage, but a plain number is expected")
        value = float(Decimal(digits) / scale) if scale != 1 else float(digits)
    if not math.isfinite(value):
        raise CellError(f"{quoted(cell)} is not a finite number")
    return value


def has_unit(cell: InputCell) -> bool:
    """Say whether the cell ends in % or ‰, which wins over a unit in its heading."""
    return cell_text(cell)[-1:] in _SCALES


def _bare(cell: str) -> tuple[str, int]:
    """Return the text without units and typography, and what to divide its number by."""
    text = cell_text(cell).translate(_TYPOGRAPHY).removeprefix("'")
    if text[:1] == "(" and text[-1:] == ")":
        text = f"-{text[1:-1]}"
    elif text[-1:] == "-":
        text = f"-{text[:-1]}" if text[-2:-1].isdigit() else text
    if text[-1:] in _SCALES:
        return text[:-1].rstrip(), _SCALES[text[-1]]
    return _EURO.sub(r"\1", text), 1


def _digits(text: str, cell: str, meaning: Callable[[str], str | None]) -> str:
    """Return the number's text as Python writes it."""
    if len(text) > _LONGEST:
        raise CellError(f"{quoted(cell)} is not a number")
    if ambiguous := _AMBIGUOUS.fullmatch(text):
        whole, fractional = text.replace(ambiguous[1], ""), text.replace(",", ".")
        if found := meaning(ambiguous[1]):
            return fractional if found == "decimal" else whole
        raise CellError(
            f"{quoted(cell)} is ambiguous, as its mark may set off decimals or thousands; "
            f"write {whole} or {text}0"
        )
    if _PLAIN.fullmatch(text):
        return text.replace(",", ".")
    if grouped := _GROUPED.fullmatch(text):
        return text.replace(grouped[1], "").replace(",", ".")
    raise CellError(f"{quoted(cell)} is not a number")
