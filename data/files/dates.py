"""Reads dates from cells. Only one like 01/02/2024 needs its neighbours to be understood."""

import calendar
import re
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime, time, timedelta
from typing import Literal

from data.files.cells import CellError, InputCell, cell_text, quoted

DateOrder = Literal["day first", "month first"]
# The day that stands for a month such as 2024-12.
MonthDay = Literal["first", "last"]

_TIME = re.compile(
    r"(?:T|,? +)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[AP]M|Uhr)? ?(?:Z|UTC|[-+]\d\d:?\d\d)?$",
    re.IGNORECASE,
)
_CLOCK = re.compile(r"[T ]([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))? ?([AP]M)?", re.IGNORECASE)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)|(\d{4})(\d\d)(\d\d)", re.ASCII)
_DOTTED = re.compile(r"(\d\d?)\. ?(\d\d?)\. ?(\d{4}|\d\d)", re.ASCII)
_SLASHED = re.compile(r"(\d\d?)(?:/|-(?=\d+-\d{4}))(\d\d?)[/-](\d{4}|\d\d)", re.ASCII)
_DAY_AND_NAME = re.compile(r"([0-9]{1,2})\.?[- /]?([^\W\d]+)\.?[- /,]*([0-9]{4}|[0-9]{2})")
_NAME_AND_DAY = re.compile(r"([^\W\d]+)\.? ([0-9]{1,2})(?:st|nd|rd|th)?,? ([0-9]{4})")
_YEAR_AND_MONTH = re.compile(r"(\d{4})(?:[-/.]|-?M)(\d\d)", re.ASCII)
_YEAR_AND_NAME = re.compile(r"([0-9]{4})[- ]?([^\W\d]{3,})")
_MONTH_AND_YEAR = re.compile(r"([0-9]{1,2})[-/.]([0-9]{4})|([^\W\d]+)\.?[- ]([0-9]{4}|[0-9]{2})")
_SERIAL = re.compile(r"([2-7]\d{4})(?:[.,]\d+)?", re.ASCII)
_EXCEL_EPOCH = date(1899, 12, 30)
_MONTH_NAMES = (
    "january januar jänner jan jän",
    "february februar feber feb",
    "march märz mar mär mrz",
    "april apr",
    "may mai",
    "june juni jun",
    "july juli jul",
    "august aug",
    "september sept sep",
    "october oktober oct okt",
    "november nov",
    "december dezember dec dez",
)
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_LONGEST = 64


def date_order(cells: Iterable[InputCell]) -> DateOrder | None:
    """Return the order that cells like 31/01/2024 show, or None if they show both or neither."""
    orders: set[DateOrder] = set()
    for cell in cells:
        if isinstance(cell, str) and (match := _SLASHED.match(cell_text(cell))):
            if int(match[1]) > 12:
                orders.add("day first")
            if int(match[2]) > 12:
                orders.add("month first")
    return orders.pop() if len(orders) == 1 else None


def to_date(
    cell: InputCell,
    order: Callable[[], DateOrder | None] = lambda: None,
    months: MonthDay | None = None,
) -> date:
    """Return the cell's day without its time, or raise CellError. A bare month needs `months`."""
    if isinstance(cell, date):
        return cell.date() if isinstance(cell, datetime) else cell
    text = cell_text(cell)
    try:
        if len(text) == 10 and text[4] == text[7] == "-":
            return date.fromisoformat(text)
        if len(text) <= _LONGEST:
            text = _TIME.sub("", " ".join(text.removeprefix("'").split()))
            if found := _day(text, order) or _month(text, months):
                return found
    except CellError:
        raise
    except (ValueError, KeyError):
        pass
    raise CellError(f"{quoted(cell)} is not a date; write it as 2024-12-31")


def is_date(cell: InputCell) -> bool:
    """Say whether the cell is a day or a month, in whichever order it is written."""
    try:
        to_date(cell, lambda: "day first", "first")
    except CellError:
        return False
    return True


def monthly_order(cells: Iterable[InputCell]) -> DateOrder | None:
    """Return the order of months that are written as their first days, such as 9/1/1972."""
    matches = [match for cell in cells if (match := _SLASHED.match(cell_text(cell)))]
    firsts, seconds = ({int(match[part]) for match in matches} for part in (1, 2))
    if {1} not in (firsts, seconds) or firsts == seconds:
        return None
    return "day first" if firsts == {1} else "month first"


def is_half_converted(cells: Sequence[InputCell], are_few: bool = False) -> bool:
    """Say whether a spreadsheet has swapped day and month in a part of these dates.

    One that expects the other order converts the days up to the 12th, and leaves the rest as text.
    Dates that are still sorted count as sound, unless they `are_few` and so may be sorted by
    chance.
    """

    def is_text(cell: InputCell) -> bool:
        return isinstance(cell, str) and bool(_SLASHED.match(cell_text(cell)))

    if any(isinstance(cell, date) for cell in cells):
        left = [isinstance(cell, str) for cell in cells]
    else:
        left = list(map(is_text, cells))
    if all(left) or not any(left):
        return False
    dated = [pair for pair in zip(cells, left, strict=True) if is_date(pair[0])]
    days = [to_date(cell, lambda: "day first", "first") for cell, _ in dated]
    is_split = all(
        (day.day > 12) == was_left for day, (_, was_left) in zip(days, dated, strict=True)
    )
    if not is_split or len({was_left for _, was_left in dated}) < 2:
        return False
    return are_few or days not in (sorted(days), sorted(days, reverse=True))


def time_of_day(cell: InputCell) -> time:
    """Return the time in a date's cell, ignoring its zone, or midnight if it has none."""
    match = _CLOCK.search(cell_text(cell))
    if not match:
        return time()
    hour, half = int(match[1]), (match[4] or "").upper()
    if half:
        hour = hour % 12 + 12 * (half == "PM")
    return time(hour, int(match[2]), int(match[3] or 0))


def _day(text: str, order: Callable[[], DateOrder | None]) -> date | None:
    if match := _YEAR_FIRST.fullmatch(text):
        return date(*map(int, match.group(1, 3, 4) if match[1] else match.group(5, 6, 7)))
    if match := _DOTTED.fullmatch(text):
        return date(_year(match[3]), int(match[2]), int(match[1]))
    if match := _SLASHED.fullmatch(text):
        return _slashed(text, int(match[1]), int(match[2]), _year(match[3]), order)
    if match := _DAY_AND_NAME.fullmatch(text):
        return date(_year(match[3]), _MONTHS[match[2].lower()], int(match[1]))
    if match := _NAME_AND_DAY.fullmatch(text):
        return date(int(match[3]), _MONTHS[match[1].lower()], int(match[2]))
    # A date cell that lost its format shows Excel's count of days.
    if match := _SERIAL.fullmatch(text):
        return _EXCEL_EPOCH + timedelta(int(match[1]))
    return None


def _slashed(
    text: str, first: int, second: int, year: int, order: Callable[[], DateOrder | None]
) -> date:
    if first > 12 or second > 12 or first == second:
        return date(year, min(first, second), max(first, second))
    day_first, month_first = date(year, second, first), date(year, first, second)
    if found := order():
        return day_first if found == "day first" else month_first
    raise CellError(
        f"{text!r} is ambiguous, as day and month could be swapped; "
        f"write {day_first} or {month_first}"
    )


def _month(text: str, day: MonthDay | None) -> date | None:
    if match := _YEAR_AND_MONTH.fullmatch(text):
        first = date(int(match[1]), int(match[2]), 1)
    elif match := _YEAR_AND_NAME.fullmatch(text):
        first = date(int(match[1]), _MONTHS[match[2].lower()], 1)
    elif match := _MONTH_AND_YEAR.fullmatch(text):
        month = int(match[1]) if match[1] else _MONTHS[match[3].lower()]
        first = date(_year(match[2] or match[4]), month, 1)
    else:
        return None
    if day is None:
        raise CellError(f"{text!r} is a month, but a day is needed; write it as {first}")
    last = calendar.monthrange(first.year, first.month)[1]
    return first if day == "first" else first.replace(day=last)


def _year(digits: str) -> int:
    """Return the year. Two digits stand for 1969 to 2068, as in POSIX."""
    year = int(digits)
    return year if len(digits) == 4 else year + (1900 if year >= 69 else 2000)
