"""Selection: people who buy an annuity, or pass a health check, die less than the population."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Integers
from engine.life.table import Sex


class AgeSelection(NamedTuple):
    """As in AVÖ 2005R, the factors are level, then fall on a line, and rise to 1 on a parabola."""

    lowest: float
    young: float = 0.8
    falls_from: int = 40
    lowest_at: int = 60
    ends_at: int = 100

    def factors(self, ages: Integers) -> Floats:
        falling = np.interp(ages, (self.falls_from, self.lowest_at), (self.young, self.lowest))
        recovered = np.interp(ages, (self.lowest_at, self.ends_at), (0, 1)) ** 2
        return falling + (1 - self.lowest) * recovered


# These are the AVÖ's coefficients, from table 4.1 of the TU Wien thesis on life risks (2014).
AVOE_SELECTIONS: dict[str, dict[Sex, AgeSelection]] = {
    "avoe_individual": {"male": AgeSelection(0.51), "female": AgeSelection(0.55)},
    "avoe_group": {"male": AgeSelection(0.61), "female": AgeSelection(0.6325)},
}


def duration_factors(factors: Sequence[float], elapsed: int, years: int) -> Floats:
    """Return the factors of the `years` after the first `elapsed`, with 1 where none is given."""
    remaining = np.asarray(factors[elapsed : elapsed + years], dtype=float)
    return np.pad(remaining, (0, years - len(remaining)), constant_values=1.0)
