"""What a run has to say for itself, in a few lines."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from engine.phrases import counted
from flows.texts.release import delivery_lines

if TYPE_CHECKING:
    from tasks.production.result import RunResult
    from tasks.release.summary import DeliverySummary

_NAMED_FAILURES = 50


@dataclass(frozen=True)
class Produced:
    """A run, and its delivery where that needed no approval."""

    result: "RunResult"
    delivered: "DeliverySummary | None" = None

    @property
    def failed(self) -> bool:
        return bool(self.result.failures or (self.delivered and self.delivered.failed))

    @property
    def notes(self) -> list[str]:
        return _notes(self.result) + (delivery_lines(self.delivered) if self.delivered else [])

    def in_brief(self) -> str:
        return " ".join(_lines(self.result)[:1] + self.notes)

    def __str__(self) -> str:
        return "\n".join(_lines(self.result) + self.notes)


class IncompleteRunError(Exception):
    """The run is stored, but cases or its delivery failed."""

    def __init__(self, produced: Produced) -> None:
        super().__init__(produced)
        self.produced = produced


def _lines(result: "RunResult") -> list[str]:
    """Return the run's state, its counts, where its files are, and which cases failed."""
    failures, documents = list(result.failures.items()), result.documents
    cases = f"{result.computed:,} computed, {result.reused:,} reused, {len(failures):,} failed"
    facts: dict[str, object] = {"Cases": cases}
    if documents and (documents.rendered or documents.unchanged):
        facts["Documents"] = (
            f"{documents.rendered:,} rendered, {documents.unchanged:,} unchanged, "
            f"{documents.held_back:,} held back"
        )
    counts = (f"{result.findings[kind]:,} {kind}" for kind in ("error", "warning", "info"))
    facts |= {"Findings": ", ".join(counts), "Review": result.review.path}
    facts |= {"Index": result.index, "Results": result.database}
    lines = [f"Run {result.run.id} is {result.status}."]
    lines += [f"  {name:<10} {fact}" for name, fact in facts.items() if fact]
    lines += [f"Failed: {case}: {cause}" for case, cause in failures[:_NAMED_FAILURES]]
    if len(failures) > _NAMED_FAILURES:
        lines.append(f"{len(failures) - _NAMED_FAILURES:,} more are in the table `failures`.")
    return lines


def _notes(result: "RunResult") -> list[str]:
    """Return the run's warnings, and what its reader should do next."""
    notes = [f"Warning: {warning}" for warning in result.warnings]
    if result.documents and (drafts := result.documents.drafts):
        notes.append(f"{drafts:,} documents are drafts. `priipflow check` says why.")
    if result.sequel == "revision":
        due, baseline = len(result.review.needs_revision), result.review.baseline
        notes.append(f"{counted(due, 'KID', ',')} must be revised. Compared with {baseline}.")
    if result.sequel == "approval":
        notes.append(f"It awaits approval: priipflow approve {result.run.id} --by NAME")
    return notes
