from dataclasses import asdict
from pathlib import Path

from priipflow.cli.common import (
    HERE,
    JsonOption,
    OutputOption,
    WorkspaceOption,
    console,
    print_json,
    print_table,
)
from priipflow.cli.release import Flag, courier_for


def status(
    *,
    page: Path | None = None,
    offline: Flag = False,
    json: JsonOption = False,
    workspace: WorkspaceOption = HERE,
    output: OutputOption = None,
) -> int:
    """Say which documents are live, who approved them, and what waits for whom.

    Parameters
    ----------
    page
        Also write an HTML page with every document to this file.
    offline
        Go by the records alone, and do not read the targets' manifests.
    """
    from tasks.release.status import status_of, write_status_page
    from templates.review.status import products_table, waiting_table

    found = status_of(courier_for(workspace, output), ask_targets=not offline)
    if page:
        write_status_page(found, page)
    if json:
        products = [asdict(one) | {"review_due": one.review_due} for one in found.products]
        print_json(vars(found) | {"products": products})
        return int(bool(found.problems))
    table = products_table(found)
    titles = [column.title for column in table.columns]
    print_table(f"Live on {found.today}", titles, table.rows, labels=len(titles))
    for who, products, what in waiting_table(found).rows:
        console.print(f"Waits for {who} ({products}): {what}")
    for line in (*found.notes, *found.problems, *([f"Page: {page}"] if page else [])):
        console.print(line)
    return int(bool(found.problems))
