"""Whatever the text, it is read or refused with a place."""

import random
import re

import numpy as np

from engine.findings import ModelError
from engine.formulas import FormulaError, parse
from tests.engine.formulas.samples import random_formula, value_of

PIECES = [
    *"()(){},,;;..%^*/+-=<>'\"[]:_ \n\t\0\xa0−²٣ßİ😀\ud800",
    *("1", "0", "000", "2,5", "1e400", "9" * 400, "1e-999999999999999999999", "1E", "**", "<>"),
    *(
        "WENN(",
        "TIERS(",
        "STAFFEL(year;{0;1};{1;2})",
        "LOOKUP(",
        "{1, 2}",
        "TRUE",
        "WAHR()",
        "year",
    ),
    *("ROUND(", "MOD(", "__import__", "lambda", "v0", "np", "nan", "inf", "number", "negative"),
]


def mutated(dice):
    text = random_formula(dice, dice.randint(0, 2))
    if dice.random() < 0.3:
        text = text.replace(",", ";").replace(".", ",")
    if dice.random() < 0.4:
        text = text.replace(" ", "")
    for _ in range(dice.randint(0, 3)):
        at = dice.randint(0, len(text))
        text = text[:at] + dice.choice(["", *PIECES]) + text[at + dice.randint(0, 3) :]
    return text


def is_read(text):
    try:
        formula = parse(text)
    except FormulaError as error:
        assert re.fullmatch(r"at (the end|line|character) .*|the formula is empty", str(error))
        str(error).encode()
        return False
    in_english = formula.with_numbers({})
    parse(in_english)
    try:
        assert np.isfinite(value_of(text)) and value_of(in_english) == value_of(text)
    except ModelError as error:
        assert str(error).startswith("at ")
    return True


def test_mutated_formulas():
    dice = random.Random(1)
    assert 200 < sum(is_read(mutated(dice)) for _ in range(1500)) < 1300
