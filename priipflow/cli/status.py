import datetime
from dataclasses import asdict
from pathlib import Path

from priipflow.cli.common import (
    HERE,
    Flag,
    JsonOption,
    OutputOption,
    WorkspaceOption,
    console,
    error_console,
    print_json,
    print_table,
)
from priipflow.cli.release import Several


def status(
    *,
    date: datetime.date | None = None,
    page: Path | None = None,
    offline: Flag = False,
    json: JsonOption = False,
    workspace: WorkspaceOption = HERE,
    output: OutputOption = None,
) -> int:
    """Say which documents are live, who approved them, and what waits for whom.

    Parameters
    ----------
    date
        Say what was live at the end of this day, as 2026-01-31.
    page
        Also write an HTML page with every document to this file.
    offline
        Go by the records alone, and do not read the targets' manifests.
    """
    from flows.texts.release import cure_lines
    from tasks.release.status import StatusRequest, tell_status
    from templates.review.status import past_table, products_table, waiting_table

    found = tell_status(
        StatusRequest(workspace=workspace, output=output, day=date, page=page, offline=offline)
    )
    if json:
        products = [asdict(one) | {"review_due": one.review_due} for one in found.products]
        remarks = {"notes": found.notes, "problems": found.problems}
        days = {"today": found.today, "date": found.day or found.today}
        print_json(days | {"products": products} | remarks)
        return int(bool(found.problems))
    table = past_table(found) if date else products_table(found)
    titles = [column.title for column in table.columns]
    if date and not table.rows:
        console.print(f"Nothing was live at the end of {date}.")
    else:
        print_table(f"Live on {date or found.today}", titles, table.rows, labels=len(titles))
    for who, products, what in waiting_table(found).rows:
        console.print(f"Waits for {who} ({products}): {what}")
    for line in (*found.notes, *found.problems, *cure_lines(found.cures)):
        console.print(line)
    if page:
        console.print(f"Page: {page}")
    return int(bool(found.problems))


def hand_over(
    file: Path,
    /,
    *names: str,
    date: datetime.date,
    kind: Several = None,
    language: Several = None,
    offline: Flag = False,
    workspace: WorkspaceOption = HERE,
    output: OutputOption = None,
) -> int:
    """Write the documents that were live on a day, with their approvals, to a ZIP file.

    Parameters
    ----------
    file
        The ZIP file to write.
    names
        Products, cases, or patterns of cases such as "*-world". Default: all.
    date
        The day, as 2026-01-31.
    kind
        Only this kind of document. It may be repeated.
    language
        Only this language. It may be repeated.
    offline
        Go by the records alone, and do not read the targets' manifests.
    """
    from engine.phrases import counted
    from tasks.release import handover
    from tasks.release.withdrawal import Selection

    selection = Selection(names, kind or (), language or ())
    result = handover.hand_over(
        handover.HandoverRequest(
            workspace=workspace,
            output=output,
            file=file,
            day=date,
            selection=selection,
            offline=offline,
        )
    )
    what = f"{counted(result.documents, 'document')} in {counted(result.files, 'file')}"
    console.print("\n".join([f"Wrote {file}: {what}, live on {date}.", *result.notes]))
    for problem in result.problems:
        error_console.print(problem)
    return int(bool(result.problems))
