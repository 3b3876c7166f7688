"""Formulas in Excel's notation, which become rules of the month. docs/formulas.md defines them."""

from collections.abc import Collection

from engine.formulas.formula import NAMES, Formula, FormulaError, Number
from engine.formulas.rule import FormulaRule, rule_of

__all__ = ["NAMES", "Formula", "FormulaError", "FormulaRule", "Number", "parse", "rule_of"]


def parse(text: str, without: Collection[str] = (), origin: str = "") -> Formula:
    """Return the formula, or raise FormulaError. It may use all NAMES but those `without`.

    `origin` is its file and key, for an error that shows only when it is computed.
    """
    from engine.formulas.reading import read

    return read(text, frozenset(without), origin)
