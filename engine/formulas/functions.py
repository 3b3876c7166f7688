"""The functions that a formula may call."""

import math
from typing import NamedTuple


class Function(NamedTuple):
    """Its English and German name, and how many arguments it takes."""

    name: str
    german: str
    least: int
    most: float


FUNCTIONS = (
    Function("IF", "WENN", 2, 3),
    Function("AND", "UND", 1, math.inf),
    Function("OR", "ODER", 1, math.inf),
    Function("NOT", "NICHT", 1, 1),
    Function("MIN", "MIN", 1, math.inf),
    Function("MAX", "MAX", 1, math.inf),
    Function("ABS", "ABS", 1, 1),
    Function("ROUND", "RUNDEN", 2, 2),
    Function("MOD", "REST", 2, 2),
    Function("LOOKUP", "VERWEIS", 3, 3),
    Function("TIERS", "STAFFEL", 3, 3),
    Function("TRUE", "WAHR", 0, 0),
    Function("FALSE", "FALSCH", 0, 0),
)
BY_NAME = {name: one for one in FUNCTIONS for name in (one.name, one.german)}
