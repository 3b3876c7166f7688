from typing import Any

from priipflow.cli.common import (
    HERE,
    JsonOption,
    OutputOption,
    WorkspaceOption,
    console,
    output_folder,
    print_json,
    print_table,
)

_LINES = {
    "guaranteed": "Guaranteed benefits",
    "profit_sharing": "Future profit sharing",
    "time_value": "Time value of options and guarantees",
    "best_estimate": "Best estimate",
    "standard_error": "  its standard error",
    "surplus_fund": "Less the surplus fund",
    "risk_margin": "Plus the risk margin",
    "transitional_deduction": "Less the transitional deduction",
    "technical_provisions": "Technical provisions",
    "gross_capital": "Life and interest rate risk, gross",
    "loss_absorption": "Less what profit sharing absorbs",
    "capital": "Capital",
}


def solvency(
    *,
    workspace: WorkspaceOption = HERE,
    output: OutputOption = None,
    kid_run: str | None = None,
    json: JsonOption = False,
) -> None:
    """A Solvency II valuation of the policies in force, as solvency/solvency.toml describes it.

    Parameters
    ----------
    kid_run
        The run whose crediting parameters are compared: an id, "latest" or "approved".
    """
    from flows.server import prefect_server
    from tasks.studies.solvency.steps import check_valuation

    results = output_folder(workspace, output)
    # Bad input need not wait for Prefect to start.
    check_valuation(workspace, results, kid_run)
    with prefect_server():
        from flows.solvency import solvency as valuation

        outcome = valuation(str(workspace), str(results), kid_run)
    (print_json if json else _print)(outcome)


def _print(outcome: dict[str, Any]) -> None:
    label = " (illustrative)" * outcome["illustrative"]
    title = f"{outcome['policies']:,.0f} policies at {outcome['date']}{label}"
    rows = [(text, f"{round(outcome[name]):,}") for name, text in _LINES.items()]
    print_table(title, ["", "Amount"], rows)
    for finding in outcome["findings"]:
        console.print(f"{finding['severity']}: {finding['message']}")
    console.print("The liability side on the KID's simplified cover fund; no supervisory filing.")
    console.print(f"Report: {outcome['report']}")
