from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter, validators

from priipflow.cli.common import (
    HERE,
    DateOption,
    OutputOption,
    WorkspaceOption,
    console,
    error_console,
)

if TYPE_CHECKING:
    from tasks.pipeline import Progress


def run(
    *,
    workspace: WorkspaceOption = HERE,
    output: OutputOption = None,
    date: DateOption = None,
    only: str | None = None,
    documents: bool = True,
    workers: Annotated[int | None, Parameter(validator=validators.Number(gte=1))] = None,
) -> int:
    """Compute, store and render every case.

    Parameters
    ----------
    only
        Only the cases whose id fits this pattern, such as "de_classic-*".
    documents
        Render the documents.
    workers
        How many batches run at once. Default: one for each core.
    """
    from priipflow.jobs import run_flow

    with _progress_bars() as progress:
        summary = run_flow(workspace, output, date, only, documents, workers, progress)
    console.print("\n".join(summary.lines()))
    return 0 if summary.succeeded else 1


def render(run: str, /, *, workspace: WorkspaceOption = HERE, output: OutputOption = None) -> None:
    """Make a run's documents again from its stored figures.

    Parameters
    ----------
    run
        A run's id, or "latest".
    """
    from priipflow.jobs import render_flow

    with _progress_bars() as progress:
        summary = render_flow(workspace, output, run, progress)
    console.print("\n".join(summary.lines()))


@contextmanager
def _progress_bars() -> Iterator["Progress"]:
    from rich import progress as bars

    columns = (
        bars.TextColumn("{task.description:<10}"),
        bars.BarColumn(),
        bars.TextColumn("{task.fields[count]}"),
        bars.TimeElapsedColumn(),
    )
    display = bars.Progress(*columns, console=error_console, refresh_per_second=4)
    stages: dict[str, bars.TaskID] = {}

    def show(stage: str, done: int, total: int) -> None:
        if stage not in stages:
            display.start()
            stages[stage] = display.add_task(stage, count="")
        display.update(
            stages[stage], completed=done, total=total, count=f"{done:,}/{total:,} cases"
        )

    if error_console.is_terminal:
        error_console.print("Checking the workspace and starting Prefect ...")
    try:
        yield show
    finally:
        if stages:
            display.stop()
