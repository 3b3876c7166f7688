"""What a verification found."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import pyarrow as pa

from data.review.differences import Cell, Mismatch
from engine.findings import ModelError
from engine.problems import InputError

Aspect = Literal["files", "documents", "records", "figures", "database"]


class Difference(NamedTuple):
    """One thing that fails a check. `found` is the recomputed value, or the database's."""

    check: Aspect
    subject: str
    message: str
    stored: object = None
    found: object = None


class Corrected(NamedTuple):
    """A later correction of the method, and the cases whose figures it changes.

    `not_recomputed` are the stored figures that today's code cannot give, and only hashes protect.
    """

    name: str
    description: str
    cases: list[str]
    not_recomputed: list[Cell]


@dataclass
class Verification:
    """The run is intact if there are no `differences`. The numbers count what was checked."""

    run_id: str
    files: int = 0
    documents: int = 0
    cases: int = 0
    records: int = 0
    bars: int = 0
    differences: list[Difference] = field(default_factory=list)
    corrections: list[Corrected] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def add(self, check: Aspect, subject: str, message: str) -> None:
        self.differences.append(Difference(check, subject, message))

    def add_mismatches(self, check: Aspect, found: Iterable[Mismatch]) -> None:
        self.differences += [
            Difference(check, str(one.cell), one.message, one.stored, one.found) for one in found
        ]

    @contextmanager
    def attempt(self, check: Aspect, subject: str) -> Iterator[None]:
        """Record a step's failure as a difference, so that the other steps still run."""
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                self.add(check, subject, f"cannot be checked: {problem}")
        except (ModelError, pa.ArrowException, OSError, ValueError, LookupError) as error:
            self.add(check, subject, f"cannot be checked ({type(error).__name__}: {error})")
