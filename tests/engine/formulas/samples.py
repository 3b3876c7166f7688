"""Random formulas, and what the tests do with any formula."""

import random

import numpy as np

from engine.arrays import LANES
from engine.contracts.kernel import over_tiles
from engine.formulas import NAMES, parse, rule_of
from engine.steps import Steps

VALUES = {
    "account": 20000.0,
    "premium": 100.0,
    "premiums_paid": 3000.0,
    "premium_sum": 10000.0,
    "year": 3.0,
    "month": 12.0,
    "term": 30.0,
    "age": 40.0,
    "single": 0.0,
}
_NUMBERS = ("0", "1", "2", "3", "12", "0.1", "0.3", "2.5", "1.005", "30%", "0.6%", "150", "1E3")
_COMPARISONS = ("=", "<>", "<", "<=", ">", ">=")
_CALLS = {"IF": (2, 3, 3), "AND": (1, 2, 3), "OR": (2, 3), "NOT": (1,), "ABS": (1,)}
_CALLS |= {"MIN": (2, 3), "MAX": (2, 4)}


def inputs_of(formula, name="own", **values):
    by_rule_name = {NAMES[key]: value for key, value in (VALUES | values).items()}
    return by_rule_name | {one.name: one.value for one in formula.stated(name, "")}


def value_of(text, **values):
    formula = parse(text)
    return rule_of(formula, "own").on(inputs_of(formula, **values))


def in_compiled_loop(formulas, lanes):
    """Returns `[formula, lane]` from one month of the simulation's own loop."""
    rules = tuple(rule_of(one, f"own_{n}") for n, one in enumerate(formulas))
    steps = Steps(rules, tuple(one.name for one in rules))
    numbers = {s.name: s.value for n, f in enumerate(formulas) for s in f.stated(f"own_{n}", "")}
    kernel = over_tiles(steps, tuple(NAMES[name] for name in lanes), (), ())
    table = np.array([[numbers[name] for name in kernel.terms]])
    market = [np.resize(values, (1, 1, LANES)) for values in lanes.values()]
    out, state = np.empty((len(rules), 1, LANES)), np.zeros(len(rules) * LANES)
    kernel.roll(table, np.array([0, 1]), np.array([0]), np.empty(0), state, out, *market)
    return out[:, 0]


def random_formula(dice: random.Random, depth=3):
    """Returns English text without needless brackets, so that its reader decides the precedence."""

    def value(depth):
        kind = dice.random() if depth else 0
        if kind < 0.35:
            return dice.choice(_NUMBERS if dice.random() < 0.5 else list(NAMES))
        if kind < 0.55:
            return f"({comparison(depth - 1)})"
        if kind < 0.63:
            return f"ROUND({comparison(depth - 1)}, {dice.randint(-2, 3)})"
        if kind < 0.7:
            divisor = dice.choice(("12", "-3", "2.5", "(year - 3)", "month"))
            one, other = dice.choice([*NAMES, *_NUMBERS]), dice.choice(list(NAMES))
            return f"MOD({one} - {other}, {divisor})"
        if kind < 0.74:
            return f"LOOKUP({dice.choice(list(NAMES))}, {{0, 3, 12, 3000}}, {{4, -1, 0.5, 7}})"
        name = dice.choice(list(_CALLS))
        arguments = (comparison(depth - 1) for _ in range(dice.choice(_CALLS[name])))
        return f"{name}({', '.join(arguments)})"

    def power(depth):
        text = dice.choice(("", "", "", "", "-", "--")) + value(depth)
        text += dice.choice(("", "", "", "", "", "", "%")) if not text.endswith("%") else ""
        while dice.random() < 0.12:
            text += "^" + dice.choice(("2", "-1", "3", "0.5"))
        return text

    def arithmetic(depth):
        parts = (f" {dice.choice('+-*/')} {power(depth)}" for _ in range(dice.randint(0, 2)))
        return power(depth) + "".join(parts)

    def comparison(depth):
        if dice.random() < 0.3:
            return f"{arithmetic(depth)} {dice.choice(_COMPARISONS)} {power(depth)}"
        return arithmetic(depth)

    return comparison(depth)
