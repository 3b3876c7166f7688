"""Layouts with a column for each series: the Bundesbank's, the ECB portal's, and a plain one."""

import re

from data.files.cells import InputCell, InputSheet, cell_text
from data.files.dates import is_date
from data.files.input_table import InputTable
from data.files.tables import find_tables
from data.market.observations import numbers, periods, series_of, yields
from data.market.series import (
    YIELDS,
    MarketSeries,
    NotNeeded,
    Periodicity,
    identify,
    other_series,
    parameter_named,
)
from engine.problems import InputError, Problems

DATE_HEADINGS = ("date", "datum", "day", "tag", "month", "monat", "time_period", "stichtag")
_BUNDESBANK_KEY = re.compile(r"bb[a-z][a-z0-9]{2}\.[\w.]+|wz980[1-6]", re.IGNORECASE)
# The ECB's portal ends each title with its key, in brackets.
_ECB_KEY = re.compile(r"(?:^|[(\[])([a-z]{2,4}\.[abdhmqsw](?:\.\w+){3,})[)\]]?$", re.IGNORECASE)
_NUMBER = re.compile(r"^ *[-+−]?\d[\d.,]* *$", re.MULTILINE)
_OTHER_CURVE = re.compile(
    r"\b(?:ecb|ezb|euro area|euroraum|federal reserve|treasur\w+|snb|pfandbrief\w*)\b",
    re.IGNORECASE,
)
# No published curve has betas that are all this small.
_LARGEST_FRACTION = 0.3


def read_bundesbank_csv(sheets: list[InputSheet]) -> list[MarketSeries]:
    """Read one series or many, from a German or English file with new or old keys."""
    series, keys = [], list[str]()
    for table in find_tables(sheets, keyed_columns, ragged=True):
        keyed = keyed_columns(table.keys)
        written = {column: _series_key(table.header[column]) for column in keyed}
        keys += written.values()
        needed = {column: known for column in keyed if (known := identify(written[column]))}
        if needed:
            date_column = _date_column(table)
            observed = _without_notes(table, date_column, list(needed))
            _check_alignment(observed)
            series += _read_columns(observed, date_column, needed)
    if not series:
        raise other_series(keys)
    return series


def read_plain_table(sheets: list[InputSheet]) -> list[MarketSeries]:
    """Read a table headed `date,B0,B1,B2,B3,T1,T2`, or `beta0` and so on, in any order."""
    series = []
    for table in find_tables(sheets, is_plain_header, ragged=True):
        date_column = table.find(*DATE_HEADINGS)
        if date_column is None:
            date_column = table.position("date")
        named = enumerate(map(parameter_named, table.keys))
        needed = {column: name for column, name in named if name}
        observed = _without_notes(table, date_column, list(needed))
        _check_alignment(observed, width=max(needed) + 1)
        found = _read_columns(
            observed,
            date_column,
            {at: (name, "M" if name in YIELDS else None) for at, name in needed.items()},
        )
        _check_percent(table, found)
        _check_title(table, {date_column: "date"} | needed)
        series += found
    return series


def refuse_rates(_: list[InputSheet]) -> list[MarketSeries]:
    raise NotNeeded("it holds rates by maturity, not the Svensson parameters")


def keyed_columns(keys: list[str]) -> list[int]:
    return [
        column
        for column, key in enumerate(keys)
        if (_BUNDESBANK_KEY.fullmatch(key) or _ECB_KEY.search(key[-100:]))
        and not key.endswith("_flags")
    ]


def _series_key(heading: str) -> str:
    match = _ECB_KEY.search(heading[-100:])
    return match[1] if match else heading


def is_plain_header(keys: list[str]) -> bool:
    count = sum(map(bool, map(parameter_named, keys)))
    return count >= 6 or (count > 0 and any(key in DATE_HEADINGS for key in keys))


def is_rates_header(keys: list[str]) -> bool:
    return any(key.startswith("maturity") for key in keys) and any(
        key.startswith("spot") for key in keys
    )


def _date_column(table: InputTable) -> int:
    """Find the dates by their cells, since the Bundesbank gives their column no heading."""
    others = (at for at, key in enumerate(table.keys) if not _BUNDESBANK_KEY.fullmatch(key))
    return next((at for at in others if any(map(is_date, table.cells(at)))), 0)


def _without_notes(table: InputTable, date_column: int, value_columns: list[int]) -> InputTable:
    """Drop the notes above and below the data. A row with a garbled date stays, to be refused."""

    def is_dated(cell: InputCell) -> bool:
        return str(cell)[:1].isdigit() or is_date(cell)

    def has_number(row: list[InputCell]) -> bool:
        return any(_NUMBER.match(cell_text(row[at])) for at in value_columns if at < len(row))

    dates = table.cells(date_column)
    start = next((index for index, cell in enumerate(dates) if is_dated(cell)), None)
    if start is None:
        # Notes such as "Decimals,5" hold only whole numbers.
        cells = (cell for at in value_columns for cell in table.texts(at))
        has_values = any(_NUMBER.match(cell) and not cell.isdigit() for cell in cells)
        return table if has_values else table.select([])
    end = len(dates)
    while not (is_dated(dates[end - 1]) or has_number(table.rows[end - 1])):
        end -= 1
    return table.at(range(start, end))


def _check_alignment(table: InputTable, width: int = 0) -> None:
    """Refuse a row whose values a missing or extra separator has moved into the wrong columns."""
    if not table.sheet.separator:
        return
    if set(map(len, table.rows)) != {len(table.header)}:
        for index, row in enumerate(table.rows):
            if cause := table.overflow(index):
                raise table.error(index, None, cause)
            if 1 < len(row) < width:
                cause = f"has {len(row)} cells, but the header has {len(table.header)}"
                raise table.error(index, None, cause)
    for column in (at for at, key in enumerate(table.keys) if key.endswith("_flags")):
        flags = table.cells(column)
        if numeric := [flags.index(flag) for flag in set(flags) if _NUMBER.match(str(flag))]:
            cause = f"has the number {flags[min(numeric)]} in a column of flags: its cells slipped"
            raise table.error(min(numeric), None, cause)


def _read_columns(
    table: InputTable, date_column: int, needed: dict[int, tuple[str, Periodicity | None]]
) -> list[MarketSeries]:
    problems = Problems()
    dates: dict[Periodicity | None, list[str]] = {}
    for frequency in dict.fromkeys(frequency for _, frequency in needed.values()):
        with problems.gathered():
            dates[frequency] = periods(table, date_column, frequency)
    series = []
    for column, (name, frequency) in needed.items():
        with problems.gathered():
            values = yields(table, column) if name in YIELDS else numbers(table, column)
            if frequency in dates:
                series.append(series_of(name, table, column, dates[frequency], values))
    problems.raise_any()
    table.account({date_column: "date"} | {column: name for column, (name, _) in needed.items()})
    return series


def _check_title(table: InputTable, names: dict[int, str]) -> None:
    title = table.claims()
    is_curve = any(name.startswith("beta") for name in names.values())
    if is_curve and (other := _OTHER_CURVE.search(title)) and "bundeswertp" not in title.casefold():
        cause = f"its title says {other[0]!r}, but the Bundesbank's curve of German bonds is needed"
        raise table.refusal(cause, names)


def _check_percent(table: InputTable, series: list[MarketSeries]) -> None:
    betas = [one for one in series if one.name.startswith("beta")]
    largest = max((abs(value) for one in betas for value in one.values.values()), default=0)
    if len(betas) >= 4 and 0 < largest < _LARGEST_FRACTION:
        cause = "the betas look like fractions; write them as published, 2.5 for 2.5 %"
        raise InputError.at(table.file, "", cause)
    rates = [abs(value) for one in series if one.name in YIELDS for value in one.values.values()]
    # Yields near zero are real, but none stayed this near for so long.
    if not table.sheet.separator and len(rates) >= 6 and 0 < max(rates) < 0.1:
        cause = "the yields look like fractions that are shown as percentages; write 2.5 for 2.5 %"
        raise InputError.at(table.file, "", cause)
