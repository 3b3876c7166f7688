"""The few operations, beside + − × ÷ and powers, in which rules are written.

They are NumPy's, so they take numbers, arrays, and any object that answers NumPy's protocols, as
the workbook's formulas do. `engine.compiling` gives Numba the same for single numbers.
"""

from typing import Any, Literal

import numpy as np

# A number, an array of them, or a spreadsheet formula.
Amount = Any
Unit = Literal["money", "rate", "factor", "whole", "general"]


def larger(one: Amount, other: Amount) -> Amount:
    return np.maximum(one, other)


def smaller(one: Amount, other: Amount) -> Amount:
    return np.minimum(one, other)


def exp(power: Amount) -> Amount:
    return np.exp(power)


def when(condition: Amount, then: Amount, otherwise: Amount) -> Amount:
    """Return `then` where the condition holds, and `otherwise` elsewhere.

    Both are always worked out, so the one that is not taken may divide by 0.
    """
    return np.where(condition, then, otherwise)
