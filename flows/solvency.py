"""The Solvency II valuation: read the portfolio, value and shock it, store and report."""

from pathlib import Path
from typing import Any

from prefect import flow, get_run_logger
from prefect.utilities.annotations import opaque

from data.results.atomic import staging
from data.results.store import Store
from flows.notifications import on_failure
from tasks.studies.solvency import prefect_tasks as tasks


@flow(
    name="solvency",
    flow_run_name="Solvency II valuation",
    on_failure=[on_failure],
    on_crashed=[on_failure],
    persist_result=False,
)
def solvency(
    workspace: str = ".", output: str | None = None, kid_run: str | None = None
) -> dict[str, Any]:
    """Value the policies in force with the KID's contract and crediting rules.

    Args:
        workspace: The workspace folder.
        output: The results folder. Default: output in the workspace.
        kid_run: The run whose crediting parameters are compared. Default: as in solvency.toml.
    """
    root = Path(workspace)
    store = Store(Path(output) if output else root / "output")
    with staging(store.folder) as staged:
        prepared = tasks.prepare(root, store, staged, kid_run)
        # Prefect would otherwise walk through every policy, looking for futures.
        record = tasks.compute(opaque(prepared))  # type: ignore[call-overload]
        outcome = tasks.finish(opaque(record), store, staged)  # type: ignore[call-overload]
    for finding in outcome["findings"]:
        get_run_logger().warning("%s", finding["message"])
    get_run_logger().info("The report is %s", outcome["report"])
    return dict(outcome)
