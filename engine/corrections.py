"""Corrections of the method since the first release.

A run stores the names of those that it had. A contract can be computed without any of them, so an
older run is verified to the last digit, and a later correction is never taken for tampering.
"""

from collections.abc import Callable
from typing import NamedTuple

from engine.contracts.contract import Contract


class Correction(NamedTuple):
    description: str
    may_change: Callable[[Contract], object]


CORRECTIONS = {
    "death_benefit": Correction(
        "A death benefit below the account is no longer raised to the account.",
        lambda contract: contract.death.share_of_value < 1,
    ),
}
