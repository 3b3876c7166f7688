"""What a verification found."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import pyarrow as pa

from engine.findings import ModelError
from engine.problems import InputError

Aspect = Literal["files", "documents", "records", "figures", "database"]


class Difference(NamedTuple):
    """`stored` is the run's value, and `found` the recomputed one or the database's."""

    check: Aspect
    subject: str
    message: str
    stored: object = None
    found: object = None


class Corrected(NamedTuple):
    """A later correction of the method, and the cases whose figures it changes."""

    name: str
    description: str
    cases: list[str]


@dataclass
class Verification:
    """The numbers count what was checked. Notes inform, and fail nothing."""

    run_id: str
    files: int = 0
    documents: int = 0
    cases: int = 0
    records: int = 0
    differences: list[Difference] = field(default_factory=list)
    corrections: list[Corrected] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def add(self, check: Aspect, subject: str, message: str) -> None:
        self.differences.append(Difference(check, subject, message))

    @contextmanager
    def attempt(self, check: Aspect, subject: str) -> Iterator[None]:
        """Damage can make a step fail in many ways. Each is a result, and the others go on."""
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                self.add(check, subject, f"cannot be checked: {problem}")
        except (ModelError, pa.ArrowException, OSError, ValueError, LookupError) as error:
            self.add(check, subject, f"cannot be checked ({type(error).__name__}: {error})")
