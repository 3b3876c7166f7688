from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from engine.problems import InputError
from priipflow.cli.common import (
    HERE,
    JsonOption,
    OutputOption,
    WorkspaceOption,
    console,
    error_console,
    output_folder,
    print_csv,
    print_json,
    write_workbook,
)


def effective_costs(
    case_or_table: str,
    /,
    *,
    changes: Annotated[list[str] | None, Parameter(name="--set", negative="")] = None,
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
        key=value: term, entry_age, amount, payment, premium_term, funds, or one of costs. or
        death. May be repeated. For a table, it fills what a row leaves empty.
    run
        A run's id or its start, latest, or approved. Default: the approved run that is in
        force, or else the latest.
    out
        A workbook to write. Without it, a table's results are printed as CSV.
    """
    from data.files.tables import TABLE_SUFFIXES
    from data.offers import OfferTable, read_offers
    from data.results.standing import standing
    from data.results.store import Store
    from tasks.studies.changes import parsed_changes
    from tasks.studies.offers import Quoting
    from templates.figure_tables import facts_table, figure_table

    stated, is_table = parsed_changes(changes or []), case_or_table.lower().endswith(TABLE_SUFFIXES)
    quoting = Quoting(Store(output_folder(workspace, output)), run)
    if is_table:
        table = read_offers(Path(case_or_table))
        if not table.offers:
            raise InputError.at(table.file, "", "there is no offer below the header")
    else:
        table = OfferTable("", [{"case": case_or_table}], {}, [], lambda _, key: key)
    results = quoting.all_of((stated | offer for offer in table.offers), table.place, table.file)
    rows: list[dict[str, Any]] = [
        {name: texts[row] for name, texts in table.texts.items() if name not in result} | result
        for row, result in enumerate(results)
    ]
    about = f"From run {quoting.run.id}. {standing(quoting.run)}"
    error_console.print(about)
    if table.unused:
        error_console.print(f"Not used, only handed on: {', '.join(table.unused)}.")
    flat = [row | {"cases": "; ".join(row["cases"])} for row in rows]
    if out:
        sheets = {"Offers": figure_table([*flat[0]], flat), "Run": facts_table({"Run": about})}
        write_workbook(out, lambda: sheets)
    if json:
        print_json(rows if is_table else rows[0])
    elif not is_table:
        console.print(_SENTENCE.format(**rows[0]))
    elif not out:
        print_csv([*flat[0]], ([*row.values()] for row in flat), is_german=False)


_SENTENCE = (
    "Effective costs: {annual_impact:.2%} a year over {term} years, from {return_before_costs:.2%} "
    "before costs to {return_after_costs:.2%} after them. Total costs: {total_costs:,.0f}."
)
