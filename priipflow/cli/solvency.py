from typing import TYPE_CHECKING, Any

from priipflow.cli.common import (
    HERE,
    JsonOption,
    OutputOption,
    WorkspaceOption,
    console,
    print_findings,
    print_json,
    print_table,
)

if TYPE_CHECKING:
    from tasks.studies.solvency.valuing import StoredValuation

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
    from priipflow.jobs import call_flow
    from tasks.studies.solvency.valuing import ValuationRequest, check_valuation

    request = ValuationRequest(workspace=workspace, output=output, kid_run=kid_run)
    # The flow checks the inputs too, but bad input need not wait for Prefect to start.
    check_valuation(request)
    stored = call_flow("flows.solvency.solvency", request, kid_run=kid_run)
    if json:
        print_json(_as_json(stored))
    else:
        _print(stored)


def _as_json(stored: "StoredValuation") -> dict[str, Any]:
    return {
        "valuation_id": stored.id,
        "date": stored.facts.valuation_date.isoformat(),
        "kid_run": stored.facts.kid_run or None,
        "illustrative": stored.facts.illustrative,
        "folder": str(stored.folder),
        "report": str(stored.report),
        **stored.summary._asdict(),
        "findings": [finding._asdict() for finding in stored.findings],
    }


def _print(stored: "StoredValuation") -> None:
    label = " (illustrative)" if stored.facts.illustrative else ""
    title = f"{stored.summary.policies:,.0f} policies at {stored.facts.valuation_date}{label}"
    rows = [(text, f"{round(getattr(stored.summary, name)):,}") for name, text in _LINES.items()]
    print_table(title, ["", "Amount"], rows)
    print_findings(stored.findings)
    console.print("The liability side on the KID's simplified cover fund; no supervisory filing.")
    console.print(f"Report: {stored.report}")
