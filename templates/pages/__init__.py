"""Self-contained HTML reports that open offline.

A page is a list of blocks. Every string is text, never markup:

    html = render_page(
        "Corridor",
        [
            KeyFigures([KeyFigure("Median", "3.1 %", "a year")]),
            Heading("Scenarios"),
            Paragraph("After costs."),
            Table([Column("Scenario"), Column("Return", 2, percent=True)], [("Low", 0.012)]),
            Chart("Value", {"data": [line("Low", [0, 1], [100, 101])], "layout": axes("Year")}),
        ],
        subtitle="2026-01-01",
    )

`templates.workbook.workbook` writes the same tables as sheets.
"""

from templates.pages.blocks import (
    Block,
    Bullets,
    Chart,
    Column,
    Heading,
    KeyFigure,
    KeyFigures,
    Link,
    Note,
    Paragraph,
    SideBySide,
    Table,
)
from templates.pages.charts import COLOURS, axes, band, line
from templates.pages.render import render_page

__all__ = [
    "COLOURS",
    "Block",
    "Bullets",
    "Chart",
    "Column",
    "Heading",
    "KeyFigure",
    "KeyFigures",
    "Link",
    "Note",
    "Paragraph",
    "SideBySide",
    "Table",
    "axes",
    "band",
    "line",
    "render_page",
]
