from collections.abc import Sequence
from typing import TYPE_CHECKING

from engine.phrases import counted
from priipflow.cli.common import (
    HERE,
    JsonOption,
    OutputOption,
    WorkspaceOption,
    console,
    print_json,
)

if TYPE_CHECKING:
    from tasks.audit.verification.outcome import Verification

_MOST_LINES = 100
_HEADINGS = {
    "files": "The run's files against its manifest",
    "documents": "Documents against their stored hashes",
    "records": "Approvals, revocations and deliveries against the run and each other",
    "figures": "Stored figures against those recomputed from the run's inputs",
    "database": "results.duckdb against the run's Parquet files",
}


def verify(
    run: str,
    /,
    *,
    workspace: WorkspaceOption = HERE,
    output: OutputOption = None,
    workers: int | None = None,
    json: JsonOption = False,
) -> int:
    """Check a stored run's hashes, and recompute it. Exits with 1 if anything differs.

    Parameters
    ----------
    run
        A run's id or its start, latest, or approved.
    workers
        Cores to compute on. Default: as the run's settings say, or one for each core.
    """
    from tasks.audit.verification.steps import VerifyRequest, verify_run

    result = verify_run(VerifyRequest(workspace=workspace, output=output, run=run, workers=workers))
    if json:
        differences = [one._asdict() for one in result.differences]
        corrections = [
            one._asdict() | {"not_recomputed": list(map(str, one.not_recomputed))}
            for one in result.corrections
        ]
        rows = {"differences": differences, "corrections": corrections}
        print_json({"verified": not differences, **vars(result), **rows})
    else:
        _print(result)
    return 1 if result.differences else 0


def _print(result: "Verification") -> None:
    for check, heading in _HEADINGS.items():
        found = [
            f"{one.subject}: {one.message}" for one in result.differences if one.check == check
        ]
        _print_list(heading, found)
    for one in result.corrections:
        _print_list(f"Not recomputed, because of the correction {one.name}", one.not_recomputed)
    for note in result.notes:
        console.print(f"Note: {note}")
    if result.differences:
        verdict = f"NOT verified: {counted(len(result.differences), 'difference', ',')}"
    elif any(one.not_recomputed for one in result.corrections):
        verdict = "verified and intact, but the figures listed above were not recomputed"
    else:
        verdict = "verified and intact"
    summary = (
        f"Run {result.run_id} is {verdict}. Checked {result.files:,} files, "
        f"{result.documents:,} document files and {result.cases:,} cases."
        + (f" {result.bars:,} bars of past performance were recomputed." if result.bars else "")
    )
    if result.records:
        summary += f" Checked {result.records:,} records of approval and delivery."
    console.print(summary)


def _print_list(heading: str, items: Sequence[object]) -> None:
    if items:
        console.print(heading, style="bold")
    for item in items[:_MOST_LINES]:
        console.print(f"  {item}")
    if len(items) > _MOST_LINES:
        console.print(f"  and {len(items) - _MOST_LINES:,} more; --json names them all")
