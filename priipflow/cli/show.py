"""`priipflow show`: one case's tables, with or without changes."""

from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from priipflow.answers import case_as_json
from priipflow.cli.assignments import SetOption, parsed_changes
from priipflow.cli.common import (
    HERE,
    DateOption,
    JsonOption,
    OutputOption,
    WorkspaceOption,
    console,
    print_findings,
    print_json,
    print_table,
)

if TYPE_CHECKING:
    from engine.priips.figures import Figures


def show(
    case: str,
    /,
    *,
    workspace: WorkspaceOption = HERE,
    output: Annotated[OutputOption, Parameter(show=False)] = None,
    date: DateOption = None,
    changes: SetOption = None,
    json: JsonOption = False,
) -> None:
    """One case's tables, without Prefect and without storing: a what-if.

    Parameters
    ----------
    case
        Such as de_three_pot-regular-30-world.
    changes
        key=value, for this call only. A product's key (costs.premium=0.03), or one that begins
        with fund., cover_fund., calibration., simulation. or method. May be repeated.
        charges.NAME.amount is a charge's formula, and charges.NAME.amount.2 its second number.
    """
    from tasks.studies.show import ShowRequest, show_case

    stated = parsed_changes(changes)
    request = ShowRequest(workspace=workspace, case_id=case, changes=stated, kid_date=date)
    planned, figures = show_case(request)
    if json:
        print_json(case_as_json(planned, figures))
        return
    basis = f", calibration {planned.calibration}" if planned.calibration else ""
    console.print(f"{case} ({figures.method}{basis})", style="bold")
    if figures.sri:
        vev = "none, a total loss" if figures.vev is None else _percent(figures.vev)
        console.print(f"SRI {figures.sri}   MRM {figures.mrm}   CRM {figures.crm}   VEV {vev}\n")
    _print_tables(figures)
    print_findings(figures.findings)


def _print_tables(figures: "Figures") -> None:
    years = sorted({row.year for row in figures.scenarios})
    by_name: dict[str, dict[int, str]] = {}
    for row in figures.scenarios:
        rate = "" if row.annual_return is None else _percent(row.annual_return)
        by_name.setdefault(row.scenario, {})[row.year] = f"{row.value:,.0f} {rate:>9}"
    # Three columns fit a terminal.
    for some in (years[first : first + 3] for first in range(0, len(years), 3)):
        rows = [[name, *map(cells.get, some)] for name, cells in by_name.items()]
        print_table("Scenarios", ["", *(f"year {year}" for year in some)], rows)
    if not figures.cost_rows:
        return
    over_time = [
        ["total costs", *(f"{year.total_costs:,.0f}" for year in figures.costs)],
        ["annual impact", *(_percent(year.annual_impact) for year in figures.costs)],
    ]
    print_table("Costs over time", ["", *(f"year {c.year}" for c in figures.costs)], over_time)
    by_kind = [[row.kind, _percent(row.impact)] for row in figures.cost_rows]
    print_table("Composition of costs", ["", "annual impact"], by_kind)


def _percent(rate: float) -> str:
    return f"{100 * rate:z.2f} %"
