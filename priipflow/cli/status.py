from dataclasses import asdict
from pathlib import Path

from priipflow.cli.common import (
    HERE,
    Flag,
    JsonOption,
    OutputOption,
    WorkspaceOption,
    console,
    print_json,
    print_table,
)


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
    from flows.texts.release import cure_lines
    from tasks.release.status import StatusRequest, tell_status
    from templates.review.status import products_table, waiting_table

    found = tell_status(
        StatusRequest(workspace=workspace, output=output, page=page, offline=offline)
    )
    if json:
        products = [asdict(one) | {"review_due": one.review_due} for one in found.products]
        remarks = {"notes": found.notes, "problems": found.problems}
        print_json({"today": found.today, "products": products} | remarks)
        return int(bool(found.problems))
    table = products_table(found)
    titles = [column.title for column in table.columns]
    print_table(f"Live on {found.today}", titles, table.rows, labels=len(titles))
    for who, products, what in waiting_table(found).rows:
        console.print(f"Waits for {who} ({products}): {what}")
    for line in (*found.notes, *found.problems, *cure_lines(found.cures)):
        console.print(line)
    if page:
        console.print(f"Page: {page}")
    return int(bool(found.problems))
