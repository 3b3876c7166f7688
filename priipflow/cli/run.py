from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from priipflow.cli.common import (
    HERE,
    DateOption,
    OutputOption,
    WorkspaceOption,
    console,
    error_console,
)
from tasks.operation import Request

if TYPE_CHECKING:
    from tasks.pipeline import Progress


def run(
    *,
    workspace: WorkspaceOption = HERE,
    output: OutputOption = None,
    date: DateOption = None,
    only: str | None = None,
    documents: bool = True,
    workers: int | None = None,
    by: str | None = None,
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
    by
        The name of the person who starts the run. Default: the user's account.
    """
    from priipflow.jobs import run_production

    with _progress_bars() as progress:
        produced = run_production(
            Request(workspace=workspace, output=output),
            progress,
            kid_date=date,
            only=only,
            documents=documents,
            workers=workers,
            by=by,
        )
    console.print(str(produced))
    return int(produced.failed)


def render(
    run: str,
    /,
    *,
    by: str | None = None,
    workspace: WorkspaceOption = HERE,
    output: OutputOption = None,
) -> None:
    """Make a run's documents again from its stored figures.

    Parameters
    ----------
    run
        A run's id, or "latest".
    by
        The name of the person who renders. Default: the user's account.
    """
    from priipflow.jobs import call_flow

    request = Request(workspace=workspace, output=output)
    # The id names the flow's run, and a wrong one need not wait for Prefect to start.
    run_id = request.store.run(run).id
    with _progress_bars() as progress:
        produced = call_flow("flows.production.rendering", request, progress, run=run_id, by=by)
    console.print(str(produced))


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
