from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter, validators

from priipflow.cli.common import (
    HERE,
    JsonOption,
    OutputOption,
    WorkspaceOption,
    console,
    output_folder,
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
    workers: Annotated[int | None, Parameter(validator=validators.Number(gte=1))] = None,
    json: JsonOption = False,
) -> int:
    """Check a stored run's hashes, and recompute it. Exits with 1 if anything differs.

    Parameters
    ----------
    run
        A run's id or its start, latest, or approved.
    workers
        Threads to compute in. Default: as the run's settings say, or one for each core.
    """
    from data.results.store import Store
    from tasks.audit.verification.steps import verify_run

    result = verify_run(Store(output_folder(workspace, output)), run, workers)
    if json:
        names = ("differences", "corrections")
        rows = {name: [row._asdict() for row in getattr(result, name)] for name in names}
        print_json({"verified": not result.differences, **vars(result), **rows})
    else:
        _print(result)
    return 1 if result.differences else 0


def _print(result: "Verification") -> None:
    for check, heading in _HEADINGS.items():
        found = [difference for difference in result.differences if difference.check == check]
        if found:
            console.print(heading, style="bold")
        for difference in found[:_MOST_LINES]:
            console.print(f"  {difference.subject}: {difference.message}")
        if len(found) > _MOST_LINES:
            console.print(f"  and {len(found) - _MOST_LINES:,} more; --json names them all")
    for note in result.notes:
        console.print(f"Note: {note}")
    count = len(result.differences)
    verdict = (
        f"NOT verified: {count:,} difference{'s' * (count > 1)}" if count else "verified and intact"
    )
    console.print(
        f"Run {result.run_id} is {verdict}. Checked {result.files:,} files, "
        f"{result.documents:,} document files and {result.cases:,} cases."
        + f" Checked {result.records:,} records of approval and delivery."
        * bool(result.records)
    )
