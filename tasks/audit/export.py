"""The operation that writes all figures of a run into a workbook."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from data.results.schema import FIGURE_COLUMNS, RUN_TABLES
from data.results.standing import standing
from data.results.store import Row, Run
from tasks.operation import Request, must_end_in, write_workbook
from templates.figure_tables import facts_table, figure_table
from templates.pages.blocks import Table

_NAMES = ("case_id", "product_name", "option_name", "premium", "term")
_OF_CASE = ("isin", "standard", "calibration", "amount", "entry_age")
_BY_CASE = {"Scenarios": "scenarios", "Costs over time": "costs", "Cost composition": "cost_rows"}


@dataclass(frozen=True, kw_only=True)
class ExportRequest(Request):
    file: Path
    run: str = "latest"


class Exported(NamedTuple):
    """`passed_over` is the id of a newer, partial run that "latest" does not mean."""

    run_id: str
    standing: str
    passed_over: str | None


def export_figures(request: ExportRequest) -> Exported:
    """Write a run's unrounded figures, with one sheet for each table."""
    must_end_in(request.file, ".xlsx")
    run, newer = request.store.run(request.run), request.store.passed_over(request.run)
    write_workbook(request.file, _sheets(run))
    return Exported(run.id, standing(run), newer.id if newer else None)


def _sheets(run: Run) -> dict[str, Table]:
    products = {row["product"]: row["name"] for row in run.rows("products")}
    options = {row["option"]: row for row in run.rows("options")}

    def named(table: str) -> list[Row]:
        return [
            row
            | {"product_name": products.get(row["product"]), "isin": option.get("isin")}
            | {"option_name": option.get("name")}
            for row in sorted(run.rows(table), key=lambda row: row["case_id"])
            for option in [options.get(row["option"], {})]
        ]

    cases, failures = named("cases"), named("failures")
    figures = [name for name, _ in FIGURE_COLUMNS if name != "sri_computed"]
    sheets = {
        "Run": facts_table(_facts(run, cases, len(failures))),
        "Cases": figure_table([*_NAMES, *_OF_CASE, *figures], cases),
    }
    names = {case["case_id"]: {name: case[name] for name in _NAMES} for case in cases}
    for title, table in _BY_CASE.items():
        ordered = run.table(table).sort_by("case_id").to_batches(5000)
        rows = (row | names[row["case_id"]] for batch in ordered for row in batch.to_pylist())
        sheets[title] = figure_table([*_NAMES, *RUN_TABLES[table].names[2:]], rows)
    return sheets | ({"Failed": figure_table([*_NAMES, "cause"], failures)} if failures else {})


def _facts(run: Run, cases: list[Row], failed: int) -> dict[str, object]:
    facts: dict[str, object] = {
        "Run": run.id,
        "Standing": standing(run),
        "KID date": run.kid_date,
        "Cases": f"{len(cases):,}, and {failed:,} that failed",
        "Paths": f"{run.facts['paths']:,}",
        "Rounding": "None. Documents round payouts to 10, costs to 1 and rates to 0.1 %.",
        "Lower and upper ends": "They bound a figure's 95 % sampling interval.",
    }
    if run.facts["selection"]:
        facts["Only"] = run.facts["selection"]
    if illustrative := sum(case["illustrative"] for case in cases):
        facts["Illustrative"] = f"{illustrative:,} cases rest on inputs that are not published."
    return facts
