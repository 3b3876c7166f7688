"""Reads and writes simulated paths for other tools, with one row for each path and month."""

import codecs
import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv
import pyarrow.parquet as pq

from data.files.delimited import SEPARATORS
from data.files.limits import MAX_FILE_BYTES, MAX_TERM
from data.files.tables import read_table
from data.results.atomic import replacing
from engine.arrays import Floats, Integers
from engine.market.model import PublishedPaths
from engine.problems import InputError, Problems

_KEYS, _VALUES = ("path", "month"), ("x", "y", "cash", "z")
SCHEMA = pa.schema([*((n, pa.int64()) for n in _KEYS), *((n, pa.float64()) for n in _VALUES)])
_PATHS_PER_GROUP = 500
_HEAD_BYTES = 65_536


def check_suffix(path: Path) -> None:
    if path.suffix.lower() not in (".parquet", ".csv"):
        raise InputError.at(path, "", "the name must end in .parquet or .csv")


def write_paths(path: Path, paths: PublishedPaths) -> None:
    """Write the paths one after another, numbered from 1, with every digit of the values."""
    check_suffix(path)
    with replacing(path) as temporary, temporary.open("wb") as file:
        if path.suffix.lower() == ".csv":
            file.write(",".join(SCHEMA.names).encode() + b"\n")
            options = arrow_csv.WriteOptions(include_header=False)
            writer = arrow_csv.CSVWriter(file, SCHEMA, write_options=options)
        else:
            writer = pq.ParquetWriter(file, SCHEMA, compression="zstd", use_dictionary=list(_KEYS))
        with writer:
            for group in _groups(paths):
                writer.write_table(group)


def _groups(paths: PublishedPaths) -> Iterator[pa.Table]:
    months, count = paths.z.shape
    for first in range(0, count, _PATHS_PER_GROUP):
        last = min(first + _PATHS_PER_GROUP, count)
        keys = np.mgrid[first + 1 : last + 1, 1 : months + 1].reshape(2, -1)
        values = [getattr(paths, name)[:, first:last].T.ravel() for name in _VALUES]
        yield pa.table([*keys.astype(np.int64), *values], schema=SCHEMA)


def read_paths(path: Path, paths: int) -> PublishedPaths:
    """Return the first `paths` paths. They may count from 0 or 1, and rows may be in any order."""
    table = _read(path)
    if not table.num_rows:
        raise InputError.at(path, "", "has no rows")
    numbers, months = _keys(path, table)
    first, length = min(int(numbers.min()), 1), int(months.max())
    if (count := int(numbers.max()) + 1 - first) < paths:
        cause = f"has {count:,} paths, but simulation.paths in priipflow.toml asks for {paths:,}"
        raise InputError.at(path, "", cause)
    wanted = numbers < first + paths
    cells = (numbers[wanted] - first) * length + months[wanted] - 1
    problems = Problems()

    def refuse(faulty: Integers, cause: str) -> None:
        if len(faulty):
            number, month = divmod(int(faulty[0]), length)
            more = f" (and in {len(faulty) - 1:,} more places)" if len(faulty) > 1 else ""
            problems.add(path, f"path {number + first}, month {month + 1}", cause + more)

    rows = np.bincount(cells, minlength=paths * length)
    refuse(np.flatnonzero(rows == 0), "the row is missing")
    refuse(np.flatnonzero(rows > 1), "the row stands more than once")
    grids: dict[str, Floats] = {}
    for name in _VALUES:
        grid = np.zeros(paths * length)
        grid[cells] = table[name].to_numpy()[wanted]
        refuse(np.flatnonzero(~np.isfinite(grid)), f"{name} is not a finite number")
        grids[name] = np.ascontiguousarray(grid.reshape(paths, length).T)
    problems.raise_any()
    return PublishedPaths(**grids)


def _keys(path: Path, table: pa.Table) -> tuple[Integers, Integers]:
    problems = Problems()
    for name, lowest, highest in (("path", 0, np.inf), ("month", 1, 12 * MAX_TERM)):
        column = table[name].to_numpy()
        for row in np.flatnonzero(~((column >= lowest) & (column <= highest)))[:1]:
            cause = f"{name} is {column[row]:g}; " + (
                "paths count from 0 or 1"
                if name == "path"
                else f"months count from 1 to at most {highest}"
            )
            cause = f"{name} is empty" if np.isnan(column[row]) else cause
            problems.add(path, f"row {row + 1:,} of the data", cause)
    problems.raise_any()
    return table["path"].to_numpy(), table["month"].to_numpy()


def other_columns(path: Path) -> list[str]:
    """Return the columns that `read_paths` leaves unread in a file that it accepts."""
    head, is_parquet = _head(path)
    try:
        header = pq.read_schema(path).names if is_parquet else _first_line(head)[0]
        own = _own_names(path, header)
    except (InputError, csv.Error):
        header, own = list(read_table(path, SCHEMA.names).keys), SCHEMA.names
    return [name for name in header if name.strip() and name not in own]


def _head(path: Path) -> tuple[bytes, bool]:
    """Return the file's first bytes, and whether it is Parquet."""
    if not path.is_file():
        raise InputError.at(path, "", "there is no such file")
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    return head, head.startswith(b"PAR1") or path.suffix.lower() == ".parquet"


def _read(path: Path) -> pa.Table:
    head, is_parquet = _head(path)
    try:
        return _read_parquet(path) if is_parquet else _read_plain_csv(path, head)
    except (pa.ArrowException, InputError, OSError, UnicodeError, csv.Error) as error:
        if not is_parquet and path.stat().st_size <= MAX_FILE_BYTES:
            return _read_as_people_save_it(path)
        if isinstance(error, InputError):
            raise
        raise InputError.at(path, "", f"cannot be read: {error}") from error


def _own_names(path: Path, header: list[str]) -> list[str]:
    """Return how the file spells each column of the schema."""
    problems, keys = Problems(), [name.strip().casefold() for name in header]
    for name in SCHEMA.names:
        if keys.count(name) != 1:
            cause = "stands twice" if name in keys else "is missing"
            problems.add(path, "the header", f"the column {name} {cause}")
    problems.raise_any()
    return [header[keys.index(name)] for name in SCHEMA.names]


def _read_parquet(path: Path) -> pa.Table:
    with pq.ParquetFile(path) as file:
        names = _own_names(path, file.schema_arrow.names)
        table = file.read(names).select(names)
    problems, columns = Problems(), []
    for column, field in zip(table.columns, SCHEMA, strict=True):
        try:
            columns.append(column.cast(field.type))
        except pa.ArrowException as error:
            problems.add(path, f"column {field.name}", str(error))
    problems.raise_any()
    return pa.table(columns, schema=SCHEMA)


def _first_line(head: bytes) -> tuple[list[str], str, str, bool]:
    """Return the header, the encoding, the separator, and whether decimals follow a comma."""
    encoding = "utf-16" if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8"
    text = head.decode(encoding, errors="replace").removeprefix("\ufeff")
    first, *body = text.splitlines() or [""]
    separator = max(SEPARATORS, key=first.count)
    has_decimal_comma = separator != "," and any("," in line for line in body)
    return next(csv.reader([first], delimiter=separator)), encoding, separator, has_decimal_comma


def _read_plain_csv(path: Path, head: bytes) -> pa.Table:
    """Read CSV whose first line is the header, quickly enough for millions of rows."""
    header, encoding, separator, has_decimal_comma = _first_line(head)
    names = _own_names(path, header)
    table = arrow_csv.read_csv(
        path,
        # Without threads, an error names its row.
        arrow_csv.ReadOptions(encoding=encoding, use_threads=False),
        arrow_csv.ParseOptions(delimiter=separator),
        arrow_csv.ConvertOptions(
            column_types=dict(zip(names, SCHEMA.types, strict=True)),
            include_columns=names,
            decimal_point="," if has_decimal_comma else ".",
        ),
    ).rename_columns(SCHEMA.names)
    if not table["path"].null_count:
        return table
    # Spreadsheets leave rows that hold only separators.
    return table.filter(pc.coalesce(*(c.cast(pa.float64()) for c in table.columns)).is_valid())


def _read_as_people_save_it(path: Path) -> pa.Table:
    """Read slowly, but cope with titles, spreadsheets and local formats, and name a bad cell."""
    table, problems, columns = read_table(path, SCHEMA.names), Problems(), list[object]()
    for name in SCHEMA.names:
        with problems.gathered():
            if name in _KEYS:
                columns.append(table.filled(name, table.integers(name)))
            else:
                columns.append(table.filled(name, table.numbers(name)))
    problems.raise_any()
    try:
        return pa.table(columns, schema=SCHEMA)
    except OverflowError:
        raise InputError.at(path, "", "a path or month has too large a number") from None
