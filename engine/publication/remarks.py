"""What a delivery or the status has to tell a person."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple


class Cure(NamedTuple):
    """A field of the delivery's request that mends a target. Each door has its own name for it."""

    field: Literal["again", "take_in"]
    target: str


@dataclass
class Remarks:
    """`notes` say what waits or was left out as intended. `problems` need a person."""

    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    cures: list[Cure] = field(default_factory=list)

    def add(self, text: str, is_problem: bool, cure: Cure | None = None) -> None:
        (self.problems if is_problem else self.notes).append(text)
        if cure:
            self.cures.append(cure)

    def put_first(self, earlier: "Remarks") -> None:
        self.notes[:0], self.problems[:0] = earlier.notes, earlier.problems
        self.cures[:0] = earlier.cures
