"""Corrections of the method since the first release.

A run stores the names of those that it had. A contract can be computed without any of them, so an
older run is verified to the last digit, and a later correction is never taken for tampering.
"""

from collections.abc import Callable
from typing import NamedTuple

from data.results.store import Run
from engine.contracts.contract import Contract
from engine.priips.choices import Choices


class Correction(NamedTuple):
    description: str
    may_change: Callable[[Contract, Choices], object]


CORRECTIONS = {
    "death_benefit": Correction(
        "A death benefit below the account is no longer raised to the account.",
        lambda contract, _: contract.death.share_of_value < 1,
    ),
    "negative_risk": Correction(
        "Where the death benefit is below the account, the survivors now inherit the difference.",
        lambda contract, _: contract.death.share_of_value < 1,
    ),
    "surrender_minimum": Correction(
        "An early exit now bears no more of the acquisition costs than the law allows.",
        lambda contract, _: any(contract.charges.acquisition),
    ),
    "same_euros": Correction(
        "The roll without costs now withholds the same euros of terminal bonus as that with costs.",
        lambda contract, _: contract.withheld_share,
    ),
    "simulated_death": Correction(
        "Where the earlier periods are simulated, their death scenario now is too.",
        lambda _, choices: choices.earlier_periods == "simulated",
    ),
    "file_reading": Correction(
        "Trends, loadings, distributions, holidays and filled weekends in files are now heeded.",
        lambda *_: True,
    ),
    # It fills columns that were empty, and changes no printed figure.
    "value_for_money": Correction(
        "Value for money now covers cases on prices too.", lambda *_: False
    ),
}


def corrections_since(run: Run) -> tuple[str, ...]:
    """Return the names of the corrections that came after the run was made."""
    known = run.manifest.get("corrections", ())
    return tuple(name for name in CORRECTIONS if name not in known)
