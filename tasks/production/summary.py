"""What a run has to say for itself, in a few lines."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import pyarrow.compute as pc

from data.results.store import Run

_NAMED_FAILURES = 50


@dataclass
class RunSummary:
    """The outcome of a run. `failures` gives the cause for each case that failed."""

    run_id: str
    status: str
    computed: int
    reused: int
    failures: dict[str, str]
    output: Path
    findings: dict[str, int]
    documents_rendered: int = 0
    documents_unchanged: int = 0
    documents_held_back: int = 0
    delivery_failed: bool = False
    notes: list[str] = field(default_factory=list)
    places: dict[str, Path] = field(default_factory=dict)

    @property
    def succeeded(self) -> bool:
        return not self.failures and not self.delivery_failed

    def lines(self) -> list[str]:
        cases = f"{self.computed:,} computed, {self.reused:,} reused, {len(self.failures):,} failed"
        lines = [f"Run {self.run_id} is {self.status}.", f"  Cases      {cases}"]
        if self.documents_rendered or self.documents_unchanged:
            lines.append(
                f"  Documents  {self.documents_rendered:,} rendered, "
                f"{self.documents_unchanged:,} unchanged, {self.documents_held_back:,} held back"
            )
        counts = ", ".join(f"{self.findings.get(s, 0):,} {s}" for s in ("error", "warning", "info"))
        lines.append(f"  Findings   {counts}")
        lines += [f"  {name:<10} {path}" for name, path in self.places.items()]
        failures = list(self.failures.items())
        lines += [f"Failed: {case}: {cause}" for case, cause in failures[:_NAMED_FAILURES]]
        if failures[_NAMED_FAILURES:]:
            lines.append(f"{len(failures) - _NAMED_FAILURES:,} more are in the table `failures`.")
        return lines + self.notes


def summary_of(run: Run) -> RunSummary:
    severities = Counter[str]()
    for table in ("findings", "document_findings"):
        counted = pc.value_counts(run.table(table, columns=["severity"])["severity"])
        severities.update({row["values"]: row["counts"] for row in counted.to_pylist()})
    failures = {row["case_id"]: row["cause"] for row in run.rows("failures")}
    counts = run.facts["computed"], run.facts["reused"]
    output = run.folder.parent.parent
    summary = RunSummary(run.id, run.facts["status"], *counts, failures, output, dict(severities))
    idle = run.rows("findings", filters=pc.field("code") == "key_without_effect")
    summary.notes += [f"Warning: {row['message']}" for row in idle]
    return summary
