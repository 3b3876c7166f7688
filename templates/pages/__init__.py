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
