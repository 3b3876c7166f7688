"""Expected values are what the cells say, or what Babel was asked to write."""

from datetime import date
from decimal import Decimal

import pytest
from babel.numbers import format_decimal
from hypothesis import given
from hypothesis import strategies as st

from data.files.cells import CellError
from data.files.numbers import to_number
from data.files.tables import parse_sheets, require_table
from engine.problems import InputError


def column(text, **options):
    return require_table(parse_sheets(text.encode(), "a.csv"), ["x"]).numbers("x", **options)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("0,5", 0.5),
        ("0.123", 0.123),
        (".5", 0.5),
        ("−1,25", -1.25),
        ("+3", 3),
        ("1,5E-03", 0.0015),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1.234.567", 1234567),
        ("1’234.5", 1234.5),
        ("1\u202f234,5", 1234.5),
        ("1234.567", 1234.567),
        ("(2.5)", -2.5),
        ("2,5-", -2.5),
        ("12,50 €", 12.5),
        ('="0.5"', 0.5),
        ("2,5\xa0%", 0.025),
        ("0.07%", 0.0007),
        ("4 ‰", 0.004),
    ],
)
def test_spellings(cell, value):
    assert to_number(cell, percent=True) == value


@pytest.mark.parametrize(
    "cell",
    [
        "Feiertag",
        "nan",
        "inf",
        "1e999",
        "1_000",
        "1.2.3",
        "12,34,56",
        "1 2",
        "٣",
        "5 %",
        "",
        date.max,
    ],
)
def test_what_is_no_plain_number(cell):
    with pytest.raises(CellError):
        to_number(cell)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("x,y\n1.234,1", 1.234),
        ("x;y\n1,234;1", 1.234),
        ("x;y\n1.234;0.5", 1.234),
        ("x\ty\n1,234\t0,5", 1.234),
        ("x;y\n1.234;1\n2.345,6;1", 1234),
        ("x;y\n1.234;2.345,6", 1234),
        ('x,y\n"1,234",1\n"2,345.6",1', 1234),
    ],
)
def test_neighbours_settle_three_decimals(text, value):
    assert column(text)[0] == value


@pytest.mark.parametrize(
    "text",
    [
        "x;y\n1.234;1",
        "x;y\n1.234;0,5",
        "x;y\n1.234;1\n0,5;1",
        "x;y\n1.234;1\n0,5;1.000,5",
        "x;y\n1.234;1\n0,5;1\n0.5;1",
        "x;y\n1.234;12.2024",
        "x|y\n1.234|1",
    ],
)
def test_three_decimals_without_proof_name_the_fix(text):
    with pytest.raises(InputError, match=r"row 2, column x: '1.234' is amb.*write 1234 or 1.2340"):
        column(text)


def test_a_reader_may_state_the_mark():
    assert column("x;y\n14.214;1", decimal=".") == [14.214]
    with pytest.raises(InputError, match="ambiguous"):
        column("x,y\n14.214,1", decimal=",")


def test_only_the_named_marks_are_missing_values():
    assert column("x;y\n.;1\n;1\n2;1", missing={"."}) == [None, None, 2]
    with pytest.raises(InputError, match=r"a.csv, row 3, column x: 'Feiertag' is not a number"):
        column("x;y\n.;1\nFeiertag;1", missing={"."})


def test_a_column_of_bad_cells_gives_a_short_message():
    with pytest.raises(InputError, match="990 more such problems") as caught:
        column("x;y\n" + "no;1\n" * 1000)
    assert len(caught.value.problems) == 11


@given(
    st.lists(st.decimals(-(10**7), 10**7, places=3), min_size=1, max_size=4),
    st.sampled_from(["de_DE", "de_AT", "de_CH", "fr_FR", "en_GB"]),
    st.booleans(),
)
def test_a_locales_numbers_are_read_right_or_refused(values, locale, grouped):
    values = [*values, Decimal(1234)]
    cells = [format_decimal(value, locale=locale, group_separator=grouped) for value in values]
    separator = "\t" if locale == "en_GB" else ";"
    try:
        read = column(f"x{separator}y\n" + "".join(f"{cell}{separator}a\n" for cell in cells))
    except InputError as error:
        assert all("ambiguous" in problem.cause for problem in error.problems)
    else:
        assert read == [float(value) for value in values]
