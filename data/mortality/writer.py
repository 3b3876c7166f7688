"""Writes tables in the layout that the reader takes, with every digit."""

from collections.abc import Mapping
from pathlib import Path

from data.results.atomic import write_bytes
from engine.life.table import RateTable, Sex


def table_rows(tables: Mapping[Sex, RateTable]) -> list[dict[str, float | None]]:
    """Return one row for each age. A trend is taken to be linear, and its heading says so."""
    columns: dict[str, dict[int, float]] = {}
    for sex, table in tables.items():
        heading = f"q{table.trend.base_year}_{sex}" if table.trend else sex
        columns[heading] = dict(enumerate(table.rates.tolist(), table.first_age))
        if table.trend:
            yearly = table.trend.yearly.tolist()
            columns[f"linear_trend_{sex}"] = dict(enumerate(yearly, table.first_age))
    ages = sorted({age for column in columns.values() for age in column})
    return [
        {"age": age, **{heading: column.get(age) for heading, column in columns.items()}}
        for age in ages
    ]


def write_table(path: Path, tables: Mapping[Sex, RateTable]) -> None:
    rows = table_rows(tables)
    lines = [",".join(rows[0])]
    lines += [",".join("" if cell is None else repr(cell) for cell in row.values()) for row in rows]
    write_bytes(path, "".join(f"{line}\n" for line in lines).encode("utf-8"))
