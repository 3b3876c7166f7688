"""What a delivery did, and what it left and why."""

from dataclasses import dataclass, field

from engine.phrases import counted
from engine.publication.records import Remarks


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

    def line(self) -> str:
        counts = {
            "delivered": self.delivered,
            "withdrawn": self.withdrawn,
            "already there": self.unchanged,
        }
        parts = [f"{counted(count, 'file')} {what}" for what, count in counts.items() if count]
        if self.announced:
            parts.append("webhook called")
        manifests = f" See {', '.join(self.manifests)}." if self.manifests else ""
        return f"{self.target} ({self.location}): {', '.join(parts) or 'nothing sent'}.{manifests}"


@dataclass
class DeliverySummary(Remarks):
    targets: list[TargetSummary] = field(default_factory=list)

    @property
    def failed(self) -> bool:
        return bool(self.problems)

    def lines(self) -> list[str]:
        return [*(target.line() for target in self.targets), *self.notes, *self.problems]
