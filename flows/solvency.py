"""The Solvency II valuation: read the portfolio, value and shock it, store and report."""

from prefect import flow, get_run_logger
from prefect.artifacts import create_table_artifact

from flows.notifications import on_failure
from flows.steps import PrefectSteps, folders
from tasks.studies.solvency.valuing import StoredValuation, ValuationRequest, value_policies


@flow(
    name="solvency",
    flow_run_name="Solvency II valuation",
    on_failure=[on_failure],
    on_crashed=[on_failure],
    persist_result=False,
)
def solvency(
    workspace: str = ".", output: str | None = None, kid_run: str | None = None
) -> StoredValuation:
    """Value the policies in force with the KID's contract and crediting rules.

    Args:
        workspace: The workspace folder.
        output: The results folder. Default: output in the workspace.
        kid_run: The run whose crediting parameters are compared. Default: as in solvency.toml.
    """
    request = ValuationRequest(**folders(workspace, output), kid_run=kid_run)
    stored = value_policies(request, PrefectSteps(request.workspace))
    figures = stored.summary._asdict()
    rows = [{"figure": name.replace("_", " "), "value": value} for name, value in figures.items()]
    label = " (illustrative)" if stored.facts.illustrative else ""
    create_table_artifact(rows, "solvency-valuation", f"Valuation {stored.id}{label}")
    for finding in stored.findings:
        get_run_logger().warning("%s", finding.message)
    get_run_logger().info("The report is %s", stored.report)
    return stored
