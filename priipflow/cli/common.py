"""Options and output that the commands share."""

import datetime
import json
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter
from rich import box
from rich.console import Console
from rich.table import Table

from engine.findings import Finding

WorkspaceOption = Annotated[
    Path, Parameter(name=["--workspace", "-w"], help="The workspace folder.")
]
OutputOption = Annotated[
    Path | None,
    Parameter(name="--output", help="The results folder. Default: output in the workspace."),
]
DateOption = Annotated[
    datetime.date | None,
    Parameter(name="--date", help="The KID date, as 2026-01-31. Default: the settings', or today."),
]
Flag = Annotated[bool, Parameter(negative="")]
JsonOption = Annotated[bool, Parameter(name="--json", negative="", help="Print only JSON.")]
HERE = Path()

# No markup, so that users' text stays text.
console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
error_console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)


def print_findings(findings: Iterable[Finding]) -> None:
    for finding in findings:
        console.print(f"{finding.severity}: {finding.message}")


def print_json(content: Any) -> None:
    print(json.dumps(content, indent=2, default=str, allow_nan=False))


def print_csv(header: Sequence[str], rows: Iterable[Sequence[object]], is_german: bool) -> None:
    from templates.csv_text import csv_bytes

    sys.stdout.flush()
    sys.stdout.buffer.write(csv_bytes(header, rows, is_german))


def print_table(
    title: str | None, header: Sequence[str], rows: Iterable[Sequence[object]], labels: int = 1
) -> None:
    """Print a table, with the first `labels` columns set to the left and the rest to the right."""
    table = Table(title=title, title_justify="left", title_style="bold", box=box.SIMPLE_HEAD)
    for index, name in enumerate(header):
        table.add_column(name, justify="left" if index < labels else "right", overflow="fold")
    for row in rows:
        table.add_row(*("" if cell is None else str(cell) for cell in row))
    # Lines that run over the edge are better than numbers broken into pieces.
    narrowest = sum(
        max(len(word) for cell in (column.header, *column.cells) for word in f"{cell} -".split())
        + 3
        for column in table.columns
    )
    if narrowest >= console.width:
        table.width = console.measure(table, options=console.options.update_width(10**6)).maximum
    console.print(table, soft_wrap=False, crop=False)
