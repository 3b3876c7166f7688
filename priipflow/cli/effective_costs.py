"""`priipflow effective-costs`: the cost impact of customers' own offers."""

from pathlib import Path

from priipflow.answers import quotes_as_json
from priipflow.cli.assignments import SetOption, parsed_changes
from priipflow.cli.common import (
    HERE,
    JsonOption,
    OutputOption,
    WorkspaceOption,
    console,
    error_console,
    print_csv,
    print_json,
)


def effective_costs(
    case_or_table: str,
    /,
    *,
    changes: SetOption = None,
    run: str | None = None,
    out: Path | None = None,
    json: JsonOption = False,
    workspace: WorkspaceOption = HERE,
    output: OutputOption = None,
) -> None:
    """The annual cost impact of a customer's own offer, at the KID's return before costs.

    Parameters
    ----------
    case_or_table
        A case, such as de_three_pot-regular-30-world, or a CSV or Excel table of offers.
    changes
        key=value: term, entry_age, amount, payment, premium_term, funds, rebate_share, or one of
        costs., charges. or death. May be repeated. For a table, it fills what a row leaves empty.
    run
        A run's id or its start, latest, or approved. Default: the approved run that is in
        force, or else the latest.
    out
        A workbook to write. Without it, a table's results are printed as CSV.
    """
    from data.files.tables import TABLE_SUFFIXES
    from tasks.studies.offers import QuoteRequest, quote_offers

    is_table = case_or_table.lower().endswith(TABLE_SUFFIXES)
    request = QuoteRequest(
        workspace=workspace,
        output=output,
        offers=Path(case_or_table) if is_table else {"case": case_or_table},
        changes=parsed_changes(changes),
        run=run,
        out=out,
    )
    result = quote_offers(request)
    error_console.print(result.source)
    if result.unused:
        error_console.print(f"Not used, only handed on: {', '.join(result.unused)}.")
    if out:
        error_console.print(f"Wrote {out}")
    if json:
        quotes = quotes_as_json(result)
        print_json(quotes if is_table else quotes[0])
    elif not is_table:
        one = result.quotes[0]
        console.print(
            f"Effective costs: {one.annual_impact:.2%} a year over {one.term} years, from "
            f"{one.return_before_costs:.2%} before costs to {one.return_after_costs:.2%} after "
            f"them. Total costs: {one.total_costs:,.0f}."
        )
        if one.reservations:
            console.print(one.reservations)
    elif not out:
        print_csv(result.columns, ([*row.values()] for row in result.rows()), is_german=False)
