"""What a delivery did, and what it left and why."""

from dataclasses import dataclass, field
from typing import NamedTuple

from engine.publication.remarks import Remarks


@dataclass
class TargetSummary:
    """Files are counted without their metadata. `unchanged` ones were delivered before."""

    target: str
    location: str
    delivered: int = 0
    withdrawn: int = 0
    unchanged: int = 0
    manifests: list[str] = field(default_factory=list)
    announced: int = 0


class PlannedFile(NamedTuple):
    target: str
    name: str
    is_withdrawn: bool


@dataclass
class DeliverySummary(Remarks):
    """Only a dry run has `planned` files. `is_empty` says that the run asked for had nothing."""

    targets: list[TargetSummary] = field(default_factory=list)
    planned: list[PlannedFile] = field(default_factory=list)
    is_empty: bool = False

    @property
    def failed(self) -> bool:
        return bool(self.problems) or self.is_empty
