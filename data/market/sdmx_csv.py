"""SDMX-CSV, with a row for each observation, as the Bundesbank, the ECB and Eurostat send it."""

from collections import defaultdict

from data.files.cells import InputSheet, cell_text
from data.files.input_table import InputTable
from data.files.tables import find_tables
from data.market.observations import numbers, periods, series_of
from data.market.series import MarketSeries, Periodicity, identify, key_of, other_series
from engine.problems import Problems

PERIOD, VALUE = "time_period", "obs_value"


def is_sdmx_header(keys: list[str]) -> bool:
    return PERIOD in keys and VALUE in keys


def read_sdmx_csv(sheets: list[InputSheet]) -> list[MarketSeries]:
    tables = find_tables(sheets, is_sdmx_header, ragged=True)
    return needed_series([pair for table in tables for pair in _by_key(table).items()])


def needed_series(keyed: list[tuple[str, InputTable]]) -> list[MarketSeries]:
    """From a table of periods and values for each key."""
    series, problems = [], Problems()
    for key, table in keyed:
        if known := identify(key):
            with problems.gathered():
                series.append(_series(table, *known))
    problems.raise_any()
    if not series:
        raise other_series([key for key, _ in keyed])
    return series


def _series(table: InputTable, name: str, frequency: Periodicity | None) -> MarketSeries:
    Problems(
        table.problem(index, None, cause)
        for index in range(len(table))
        if (cause := table.overflow(index))
    ).raise_any()
    values = numbers(table, VALUE, decimal=".")
    table.account({table.position(PERIOD): "date", table.position(VALUE): "value"})
    return series_of(name, table, VALUE, periods(table, PERIOD, frequency), values)


def _by_key(table: InputTable) -> dict[str, InputTable]:
    """The dimensions precede the period, so a slip in the cells after it cannot hide a row."""
    names = [key.upper() for key in table.keys]
    leading = table.position(PERIOD)
    indices = defaultdict(list)
    for index, row in enumerate(table.rows):
        fields = dict(zip(names, map(cell_text, row), strict=False))
        dimensions = key_of({name: fields.get(name, "") for name in names[:leading]})
        indices[dimensions if identify(dimensions) else key_of(fields)].append(index)
    return {key: table.at(kept) for key, kept in indices.items()}
