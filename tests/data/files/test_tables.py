import csv
import io
import zipfile
from datetime import date

import openpyxl
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from data.files import workbook as workbook_module
from data.files.limits import MAX_ROWS
from data.files.tables import parse_sheets, require_table
from engine.problems import InputError
from tests.data.files.workbooks import workbook_bytes


def table_of(content, required=("age", "rate")):
    content = content.encode() if isinstance(content, str) else content
    return require_table(parse_sheets(content, "a.csv"), required)


@pytest.mark.parametrize(
    "text",
    [
        "age,rate\n0,0.5\n1,0.25",
        "age;rate\n0;0,5\n1;0,25\n;\n;\n",
        "age\trate\r\n0\t0,5\r\n1\t0,25\r\n",
        "age | rate\n0 | 0,5\n1 | 0,25\n",
        "age, rate\n0, 0.5\n1, 0.25\n",
        'age, rate\n0, "0,5"\n1, "0,25"\n',
        "sep=;\nage;rate\n0;0,5\n1;0,25\n",
        "Table 1, Austria, 2024, men, smokers\n\n AGE ;Rate\xa0\n\n0;0,5\n\n1;0,25\n",
        "Source; office\nage,rate\n0,0.5,\nage,rate\n1,0.25,,\n",
        "rate;note;age\n0,5;a, b, c, d;0\n0,25;e, f, g, h;1\n",
    ],
)
def test_layouts_give_the_same_table(text):
    table = table_of(text)
    assert (table.integers("age"), table.numbers("rate")) == ([0, 1], [0.5, 0.25])


def test_rows_are_numbered_as_a_spreadsheet_shows_them():
    table = table_of('title\n\nage,rate,note\n0,1,"two\nlines"\n\n1,x\n')
    assert table.row_numbers == [4, 6]
    assert table.texts("note") == ["two\nlines", ""]
    with pytest.raises(InputError, match=r"^a\.csv, row 6, column rate: 'x' is not a number$"):
        table.numbers("rate")


def test_a_column_that_ends_in_blanks_has_gaps_and_no_zeros():
    table = table_of("age,rate\n0,0.5\n1,\n2\n")
    assert table.numbers("rate") == [0.5, None, None]
    with pytest.raises(InputError, match="row 3, column rate: a value is required"):
        table.filled("rate", table.numbers("rate"))


@pytest.mark.parametrize(
    "notes",
    [
        ['"Best" fund', "plain"],
        ['"opens', 'closes"'],
        ['"never closed', "plain"],
        ['12" disc', 'a "b" c'],
    ],
)
def test_bare_quotes_in_a_pipe_file_are_text(notes):
    table = table_of(f"age|note|rate\n0|{notes[0]}|0.5\n1|{notes[1]}|0.25\n")
    assert (table.texts("note"), table.numbers("rate")) == (notes, [0.5, 0.25])


def test_bare_quotes_in_two_cells_of_a_row_do_not_join_them():
    table = table_of('age|a|b|rate\n0|"x|y"|0.5\n')
    assert table.numbers("rate") == [0.5]


def test_a_pipe_file_may_also_quote_properly():
    table = table_of('age|note|rate\n0|"a|b"|0.5\n1|"c\nd ""e"""|0.25\n2|"f" g|1\n')
    assert table.texts("note") == ["a|b", 'c\nd "e"', '"f" g']


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        (" \n;;\n", "the file is empty"),
        ("title\nage,value\n0,1", "row 2: the header lacks the column rate; it has 'age, value'"),
        ("age,rate\n0,0,5", "row 2: has 3 cells, but the header has 2"),
        ("age,rate,Rate\n0,1,2", "the column rate is there twice"),
        ("age,rate\n0.5,1", "'0.5' is not a whole number"),
        ("age,rate" + "\n" * (MAX_ROWS + 1), "rows; the limit is"),
        ("age,rate" + "," * 20_000, "columns; the limit is"),
    ],
    ids=range(8),
)
def test_faults_are_named(text, message):
    with pytest.raises(InputError, match=message):
        table = table_of(text)
        table.integers("age")
        table.numbers("rate")


def test_a_workbook_with_its_table_on_the_second_sheet():
    rows = [
        [],
        ["", "Title"],
        ["", "Age", "Rate", "Day"],
        ["", 0, 0.5, date(2024, 1, 2)],
        ["", "1", "0,25"],
    ]
    table = table_of(workbook_bytes(Notes=[["age"]], Data=rows))
    assert (table.integers("age"), table.numbers("rate")) == ([0, 1], [0.5, 0.25])
    assert table.dates("day") == [date(2024, 1, 2), None]
    assert table.place(1, "rate") == "sheet Data, row 5, column Rate"


def test_a_workbooks_accents_are_composed():
    assert table_of(workbook_bytes(Data=[["age", "rate"], ["u\u0308"]])).texts("age") == ["\xfc"]


def test_two_sheets_that_differ_are_not_chosen_between():
    content = workbook_bytes(Old=[["age", "rate"], [0, 1]], New=[["age", "rate"], [0, 2]])
    with pytest.raises(InputError, match=r"several sheets .*Old, New"):
        table_of(content)


def test_an_error_value_is_not_an_empty_cell():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_row(0, 0, ["age", "rate"])
        sheet.write_formula(1, 1, "=1/2", None, 0.5)
        sheet.write_formula(2, 1, "=1/0", None, "#DIV/0!")
    with pytest.raises(InputError, match=r"^a.csv, sheet Sheet1, row 3, column rate: '#DIV/0!'"):
        table_of(content.getvalue()).numbers("rate")


def test_a_formula_that_was_never_calculated_is_not_an_empty_cell():
    workbook, content = openpyxl.Workbook(), io.BytesIO()
    workbook.active.append(["age", "rate"])
    workbook.active.append([0, "=1/2"])
    workbook.save(content)
    with pytest.raises(InputError, match="UNCALCULATED"):
        table_of(content.getvalue()).numbers("rate")


def test_a_stray_cell_in_the_far_corner_is_refused_before_the_grid_is_laid_out():
    workbook, content = openpyxl.Workbook(), io.BytesIO()
    workbook.active["A1"] = workbook.active["XFD1048576"] = 1
    workbook.save(content)
    with pytest.raises(InputError, match="17,179,869,184 cells"):
        table_of(content.getvalue())


def test_the_unpacked_size_is_limited(monkeypatch):
    monkeypatch.setattr(workbook_module, "MAX_UNPACKED_BYTES", 100_000)
    content = io.BytesIO(workbook_bytes(Data=[["age", "rate"]]))
    with zipfile.ZipFile(content, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/media/padding", bytes(100_000))
    with pytest.raises(InputError, match="bytes when unpacked"):
        table_of(content.getvalue())


def test_what_only_looks_like_a_workbook():
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as files:
        files.writestr("a.csv", "age,rate")
    for content, cause in [
        (archive.getvalue(), "unpack it"),
        (workbook_bytes(Data=[["age"]])[:-100], "damaged or cut-off"),
        (b"\xd0\xcf\x11\xe0" + bytes(500), "save it as .xlsx"),
    ]:
        with pytest.raises(InputError, match=cause):
            table_of(content)


@given(
    st.lists(st.text('abü ,;|"\n1.', max_size=12).map(str.strip), min_size=1, max_size=5),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_what_the_csv_module_writes_is_read_back(notes, separator, encoding, quoting):
    text = io.StringIO()
    rows = [[age, note, 0.5] for age, note in enumerate(notes)]
    csv.writer(text, delimiter=separator, quoting=quoting).writerows(
        [["age", "note", "rate"], *rows]
    )
    table = table_of(text.getvalue().encode(encoding))
    assert (table.texts("note"), table.numbers("rate")) == (notes, [0.5] * len(notes))
