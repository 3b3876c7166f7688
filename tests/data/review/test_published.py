from datetime import date

import pytest

from data.review.published import PublishedCase, read_published
from engine.problems import InputError
from templates.pages.blocks import Column, Table
from templates.workbook import workbook

EXPECTED = [PublishedCase("a-single-5", 3, 0.021, moderate=11_090.0, kid_date=date(2025, 1, 1))]


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "published.csv").write_text(text, encoding=encoding)
    return read_published(tmp_path).cases


def test_the_table_is_optional(tmp_path):
    assert read_published(tmp_path) is None


def test_csv_as_either_excel_saves_it_and_a_workbook_agree(tmp_path):
    plain = "case_id,sri,moderate_return,moderate,kid_date\na-single-5,3,0.021,11090,2025-01-01\n"
    german = (
        "Stand 2025\n\nCase ID;SRI;Moderate return;moderate;kid_date;stress;Anmerkung\n"
        "a-single-5;3;2,1 %;11.090,00 €;01.01.2025;n/a;geprüft\n"
    )
    assert read(tmp_path, plain) == read(tmp_path, german, "utf-16") == EXPECTED
    columns = [Column(name) for name in plain.split()[0].split(",")]
    sheet = Table(columns, [("a-single-5", 3, 0.021, 11_090, date(2025, 1, 1))])
    (tmp_path / "published.xlsx").write_bytes(workbook({"Figures": sheet}))
    with pytest.raises(InputError, match="keep one of them"):
        read_published(tmp_path)
    (tmp_path / "published.csv").unlink()
    assert read_published(tmp_path)[:2] == ("published.xlsx", EXPECTED)


def test_all_problems_are_named_at_once(tmp_path):
    text = "case_id,sri,moderate_return,stres,moderate\na,8,2.1,1,-5\na,2.5,0.02,1,5\n"
    with pytest.raises(InputError) as raised:
        read(tmp_path, text)
    assert str(raised.value).replace("published.csv, ", "").splitlines() == [
        "row 1: unknown column stres; did you mean stress?",
        "row 2, column sri: '8' is not a risk class from 1 to 7",
        "row 3, column sri: '2.5' is not a risk class from 1 to 7",
        "row 2, column moderate_return: '2.1' is outside -1 to 0.3; for 2.1 % write 0.021 or 2.1 %",
        "row 2, column moderate: '-5' is a negative amount",
        "row 3, column case_id: a is also in row 2",
    ]


def test_a_note_below_the_table_is_no_case(tmp_path):
    table = "case_id,sri,moderate_return\na,3,0.02\n"
    assert read(tmp_path, f"{table}All figures in EUR\n") == read(tmp_path, table)
    with pytest.raises(InputError, match="row 3: the row has only one value"):
        read(tmp_path, f"{table}b\n")
