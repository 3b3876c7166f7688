from datetime import date

import numpy as np
import pytest

from templates.pages.blocks import (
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
from templates.pages.charts import axes, band, line
from templates.pages.render import render_page

TEXT = '</script><b>R&D</b> <a href="x">{{ 1 + 1 }}</a> &amp;'
NUMBERS = [Column("Name"), Column("Value", 0), Column("Change", 2, percent=True, signed=True)]
ROWS = [
    ("b-10", 1234.56, 0.012349999),
    ("b-9", np.float64(-7), -0.00001),
    (date(2026, 1, 2), float("nan"), None),
    (None, np.int64(12), -0.5),
]
SHOWN = [
    ["b-10", "1,235", "+1.23\u00a0%"],
    ["b-9", "−7", "0.00\u00a0%"],
    ["2026-01-02", "", ""],
    ["", "12", "−50.00\u00a0%"],
]


def visit(page, tmp_path, blocks, title="Title"):
    """Open the page, and give the list in which its errors and requests gather."""
    path = tmp_path / "page.html"
    path.write_text(render_page(title, blocks), encoding="utf-8")
    trouble = []
    page.on("pageerror", trouble.append)
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("request", lambda request: request.url != path.as_uri() and trouble.append(request))
    page.goto(path.as_uri())
    return trouble


def cells(page, name):
    return [
        row.locator("td").all_text_contents() for row in page.locator(f"#{name} tbody tr").all()
    ]


def test_plotly_is_inlined_once_and_only_for_charts():
    chart = Chart("Chart", {"data": [line("Line", [0], [1])]})
    assert render_page("Title", [SideBySide([chart]), chart]).count("* plotly.js v") == 1
    assert len(render_page("Title", [Paragraph("Text")])) < 10_000


@pytest.mark.browser
def test_text_stays_text_in_every_block(page, tmp_path):
    x = np.arange(3)
    traces = [band("Band", x, x - 1, x + 1), line(TEXT, x, [0, np.nan, 2.0])]
    blocks = [
        Heading(TEXT),
        Paragraph(TEXT),
        Bullets([TEXT]),
        Note(TEXT, "warning", TEXT),
        Link(TEXT, "a:b #.xlsx"),
        KeyFigures([KeyFigure(TEXT, TEXT, TEXT)]),
        Table([Column(TEXT)], [[TEXT]], TEXT, name="plain"),
        Table([Column(TEXT)], [[TEXT]], TEXT, searchable=True, name="long"),
        Chart(TEXT, {"data": traces, "layout": axes(TEXT)}, TEXT),
    ]
    trouble = visit(page, tmp_path, blocks, TEXT)
    assert page.locator(".xtitle").text_content() == page.title() == TEXT
    assert TEXT in page.locator(".legendtext").all_text_contents()
    assert cells(page, "plain") == cells(page, "long") == [[TEXT]]
    assert page.locator("b, a[href=x]").count() == 0
    assert page.locator("main > p > a").get_attribute("href") == "a%3Ab%20%23.xlsx"
    assert trouble == []


@pytest.mark.browser
def test_both_kinds_of_table_show_the_same_and_one_sorts(page, tmp_path):
    tables = [Table(NUMBERS, ROWS, name="plain"), Table(NUMBERS, ROWS, "", True, "long")]
    visit(page, tmp_path, tables)
    assert cells(page, "plain") == cells(page, "long") == SHOWN
    for title, order in [("Name", [2, 1, 0, 3]), ("Value", [1, 3, 0, 2]), ("Value", [0, 3, 1, 2])]:
        page.get_by_role("button", name=title).click()
        assert cells(page, "long") == [SHOWN[row] for row in order]


@pytest.mark.browser
def test_a_long_table_holds_one_page_of_rows(page, tmp_path):
    rows = [(f"case-{number}", number, 0.0) for number in range(20_000)]
    visit(page, tmp_path, [Table(NUMBERS, rows, searchable=True, name="long")])
    status = page.get_by_role("status")
    assert (status.text_content(), page.locator("tbody tr").count()) == ("1–25 of 20,000", 25)
    page.get_by_role("button", name="Next").click()
    assert page.locator("td").first.text_content() == "case-25"
    page.get_by_label("Search").fill("9999 CASE-1")
    assert [row[0] for row in cells(page, "long")] == ["case-19999"]
    page.get_by_label("Search").fill("nothing")
    assert status.text_content() == "No rows (20,000 in all)"
