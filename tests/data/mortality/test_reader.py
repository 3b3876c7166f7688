import contextlib

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from data.mortality.reader import read_mortality
from engine.problems import InputError
from tests.data.inspected import mortality_rows

CLEAN = [{"age": 60, "male": 0.01, "female": 0.005}, {"age": 61, "male": 0.012, "female": 0.006}]


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        path = tmp_path / "table.csv"
        path.write_text(text, encoding=encoding)
        return path

    return save


@pytest.mark.parametrize(
    "text",
    [
        "age,male,female\n60,0.01,0.005\n61,0.012,0.006\n",
        "Sterbetafel\n\nAlter;Männer;Frauen\n60;0,01;0,005\n\n61;0,012;0,006\n",
        "x,qx,qy\n61,0.012,0.006\n60,0.01,0.005\n",
        "Age,q(x) male,q(x) female,l(x) male\n60,0.01,0.005,90000\n61,0.012,0.006,89100\n",
        "age,male,female\n60,1 %,0.5%\n61,1.2 %,6 ‰\n",
        "age,male (%),female in ‰\n60,1,5\n61,1.2 %,6\n",
        "age,male per 1000,female per mille\n60,10,5\n61,12,6\n",
        "sex,age,qx\nm,60,0.01\nf,60,0.005\nm,61,0.012\nf,61,0.006\n",
        "age,male,female\n60,0.01,0.005\n61,0.012,0.006\n62,,\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_usual_spellings_give_the_same_rates(saved, text, encoding):
    assert mortality_rows(saved(text, encoding)) == [pytest.approx(row) for row in CLEAN]


def test_a_workbook_with_the_table_on_its_second_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Rates")
    for row in [list(CLEAN[0]), *(list(row.values()) for row in CLEAN)]:
        sheet.append(row)
    book.save(tmp_path / "table.xlsx")
    assert mortality_rows(tmp_path / "table.xlsx") == CLEAN


def test_a_column_that_ends_in_blank_cells_is_shorter_and_not_zero(saved):
    rows = mortality_rows(saved("age,male,female\n107,0.76,0.67\n108,,0.72\n"))
    assert rows[-1] == {"age": 108, "male": None, "female": 0.72}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("age,male,female\n80,5,0.04\n", r"row 2, column male: '5' is outside 0 to 1.*0\.05 for 5"),
        ("age,male,female\n60,10.24,4.99\n", "per mille"),
        ("age,male,female\n49,0.33,0.18\n50,0.37,0.2\n", "0.33 at age 49 is implausible"),
        ("age,male\n60,1\n61,0.012\n", "is 1, yet the table goes on"),
        ("age,male\n107,0.76\n108,0\n", "end in 0"),
        ("age,male,female\n60,0.01,0.1\n61,,0.1\n62,0.02,0.1\n", "no value for age 61"),
        ("age,male\n60,0.01\n62,0.02\n", "no value for age 61"),
        ("age,male\n60,0.01\n60,0.02\n", "age 60 is already in row 2"),
        ("age,male\n60.5,0.01\n", "not a whole number"),
        ("age,male\n60,-0.01\n", "outside 0 to 1"),
        ("age,male\n60,Feiertag\n", "'Feiertag' is not a number"),
        ("age,male,q_male\n60,0.01,0.02\n", "mean the same"),
        ("age,male,female\n", "no rates"),
        ("age,male,trend_male\n60,0.01,0.02\n", "must name the base year"),
        ("age,q2001_male,trend_male\n60,0.01,2.1\n", "0.021 for 2.1 %"),
        ("age,q2001_male,trend_male\n60,0.01,0.02\n61,0.01,\n", "does not cover all ages"),
        ("age,q2001_male,trend\n60,0.01,0.02\n", "belongs to no column"),
        (
            "age,q2001_male,q2001_female,trend_male\n60,0.01,0.01,0.02\n",
            "q2001_female: has no trend",
        ),
        ("sex,year,age,qx\nboy,2000,60,0.01\n", "is no sex"),
        ("sex,year,age,qx\nmale,2000,60,0.9\nmale,2000,30,0.3\n", "0.3 at age 30 is implausible"),
        ("policy_year,male\n1,0.6\n3,0.8\n", "without gaps"),
        ("policy_year,male\n1,67\n", "outside 0 to 3"),
    ],
)
def test_a_doubtful_file_is_refused_with_its_cause(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_mortality(saved(text))


def test_the_problems_of_all_columns_come_at_once(saved):
    with pytest.raises(InputError) as raised:
        read_mortality(saved("age,male,female\n60,5,x\n"))
    assert len(raised.value.problems) == 2


@pytest.mark.parametrize(
    "text", ["date,price\n2020-01-01,5\n", "product,sex,age,count\na,m,40,1\n"]
)
def test_another_kind_of_file_is_not_claimed(saved, text):
    assert mortality_rows(saved(text)) is None


HEADINGS = ["age", "male", "female", "sex", "year", "qx", "q2001_male", "trend_male", "policy_year"]
CELLS = ["", "0", "1", "2", "60", "2000", "0.01", "5 %", "m", "-", "1e999", "nan", "x"]


@given(
    st.lists(st.sampled_from(HEADINGS), max_size=3),
    st.lists(st.lists(st.sampled_from(CELLS), min_size=1, max_size=5), max_size=4),
)
def test_any_cells_give_probabilities_or_an_input_error(saved, headings, rows):
    path = saved("\n".join(",".join(row) for row in [["age", "male", *headings], *rows]))
    with contextlib.suppress(InputError):
        assert all(0 <= (row["male"] or 0) <= 1 for row in mortality_rows(path) or [])
