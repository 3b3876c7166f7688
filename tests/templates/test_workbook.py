import io
from datetime import date, datetime

import openpyxl

from templates import workbook as module
from templates.pages.blocks import Column, Table
from templates.workbook import workbook


def opened(sheets):
    return openpyxl.load_workbook(io.BytesIO(workbook(sheets)))


def test_text_never_becomes_a_formula_a_link_or_a_number():
    texts = ["=1+1", "{=SUM(A1)}", "https://example.org", "007", "+49 1", "<r>a & b</r>"]
    sheet = opened({"Texts": Table([Column("=A2")], [[text] for text in texts])})["Texts"]
    assert [(cell.value, cell.data_type, cell.hyperlink) for cell in sheet["A"]] == [
        (text, "s", None) for text in ["=A2", *texts]
    ]


def test_numbers_are_unrounded_and_gaps_are_empty():
    columns = [Column("Day"), Column("Rate", 2, percent=True), Column("Gap", 0), Column("None", 0)]
    sheet = opened({"A": Table(columns, [(date(2026, 1, 2), 0.0123456, float("nan"), None)])})["A"]
    assert [cell.value for cell in sheet[2]] == [datetime(2026, 1, 2), 0.0123456, None, None]
    assert sheet["B2"].number_format == "#,##0.00 %"


def test_names_are_made_valid_and_a_long_table_continues(monkeypatch):
    monkeypatch.setattr(module, "ROWS_PER_SHEET", 2)
    table = Table([Column("Number", 0)], [[1], [2], [3]])
    book = opened({"a/b": table, "x" * 40: Table([Column("Empty")], [])})
    assert book.sheetnames == ["a b", "a b 2", "x" * 31]
    assert book["a b 2"]["A2"].value == 3
