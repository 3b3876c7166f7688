from datetime import date, datetime, time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from data.files.cells import CellError
from data.files.dates import is_date, time_of_day, to_date
from data.files.tables import parse_sheets, require_table
from engine.problems import InputError


def column(*cells, **options):
    text = "x;y\n" + "".join(f"{cell};1\n" for cell in cells)
    return require_table(parse_sheets(text.encode(), "a.csv"), ["x"]).dates("x", **options)


# Excel's DATEVALUE gives 45352 for 1 March 2024.
@pytest.mark.parametrize(
    "cell",
    [
        *("2024-03-01", "2024/3/1", "20240301", "01.03.2024", "1.3.24", "1. März 2024"),
        *("01-Mar-24", "Mar 1, 2024", "2024-03-01T23:30:00.5+01:00", "01.03.2024 11:54:33 Uhr"),
        *("45352", 45352.0, 20240301.0, datetime(2024, 3, 1, 12)),
    ],
)
def test_spellings(cell):
    assert to_date(cell) == date(2024, 3, 1)


@pytest.mark.parametrize(
    "cell", ["2023-02-29", "12.31.2024", "13/13/2024", "2024", "1 Foo 2024", ""]
)
def test_what_is_no_date(cell):
    assert not is_date(cell)
    with pytest.raises(CellError, match="not a date"):
        to_date(cell)


def test_other_rows_settle_the_order():
    assert column("01/02/2024", "13/02/2024")[0] == date(2024, 2, 1)
    assert column("01/02/2024", "02/13/2024")[0] == date(2024, 1, 2)
    assert column("01/02/2024", order="month first") == [date(2024, 1, 2)]


@pytest.mark.parametrize("others", [[], ["03/03/2024"], ["13/02/2024", "02/13/2024"]])
def test_day_and_month_that_could_be_swapped(others):
    with pytest.raises(InputError, match=r"row 2, column x: .*swapped.*2024-02-01 or 2024-01-02"):
        column("01/02/2024", *others)


@pytest.mark.parametrize("cell", ["2024-02", "2024M02", "02.2024", "2/2024", "Feb 24"])
def test_a_month_is_a_day_only_on_request(cell):
    assert column(cell, months="last") == [date(2024, 2, 29)]
    assert column(cell, months="first") == [date(2024, 2, 1)]
    with pytest.raises(InputError, match="is a month"):
        column(cell)


@pytest.mark.parametrize(
    "cell", ["2024-03-01T15:04:05Z", "3/1/2024 3:04:05 PM", datetime(2024, 3, 1, 15, 4, 5)]
)
def test_time_of_day(cell):
    assert time_of_day(cell) == time(15, 4, 5)


@given(
    st.lists(st.dates(date(1969, 1, 1), date(2068, 12, 31)), min_size=1, max_size=4),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%m/%d/%y", "%d.%m.%y", "%d-%m-%Y", "%d %b %Y"]),
)
def test_dates_are_read_right_or_refused(days, layout):
    try:
        read = column(*(day.strftime(layout) for day in days))
    except InputError as error:
        assert "swapped" in str(error)
        assert all(day.day <= 12 for day in days)
    else:
        assert read == days
