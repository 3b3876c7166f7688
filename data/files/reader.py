"""The one way to read tables, from CSV, TSV and xlsx.

A table with known columns, on whichever sheet and below whatever titles:

    table = read_table(path, ["age", ("male", "q_male")])      # a tuple lists other names
    ages = table.filled("age", table.integers("age"))          # a gap is an error
    rates = table.numbers(table.find("male", "q_male"))        # None for an empty cell
    raise InputError([table.problem(index, "age", "is out of order")])

A file that is recognised by its content:

    sheets = read_sheets(path)                                 # or parse_sheets(content, name)
    table = find_table(sheets, lambda keys: "obs_value" in keys)    # None without such a row
    table = table.select(map(is_date, table.cells(0)))         # drop the rows of notes
    days = table.dates(0, months="last")
    values = table.numbers("obs_value", missing={".", "-"}, decimal=".")

For any other layout, walk `Sheet.rows` with `cell_text`, `to_number` and `to_date`, which raise
CellError, and name the row with `Sheet.place`. See `Table` for all its methods.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from data.files.cells import Sheet, cell_text, header_key, quoted
from data.files.delimited import text_sheet
from data.files.limits import MAX_FILE_BYTES, check_limit
from data.files.table import Table
from data.files.text import decode, read_bytes
from data.files.workbook import is_workbook, workbook_sheets
from data.problems import InputError

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls")
# How far down a header is looked for, not counting empty rows.
HEADER_ROWS = 100

# Gets a row's cells as `header_key` spells them.
HeaderTest = Callable[[list[str]], object]
# Each is a name, or a tuple of names of which one is enough.
Required = Sequence[str | tuple[str, ...]]


def read_sheets(path: Path, name: str | None = None) -> list[Sheet]:
    """`name` is what messages call the file, by default its path."""
    return parse_sheets(read_bytes(path, name), name or str(path))


def parse_sheets(content: bytes, name: str) -> list[Sheet]:
    """The content decides between text and workbook, not the name. An empty file is an error."""
    check_limit(name, len(content), MAX_FILE_BYTES, "bytes")
    if is_workbook(content):
        sheets = workbook_sheets(content, name)
    else:
        sheets = [text_sheet(decode(content, name), name)]
    if not any(cell_text(cell) for sheet in sheets for row in sheet.rows for cell in row):
        raise InputError.at(name, "", "the file is empty")
    return sheets


def find_tables(
    sheets: Iterable[Sheet], is_header: HeaderTest, ragged: bool = False
) -> Iterator[Table]:
    """Of each sheet, the table below the first row that passes the test."""
    for sheet in sheets:
        for number, keys in _top_rows(sheet):
            if is_header(keys):
                yield Table.below(sheet, number, ragged)
                break


def find_table(
    sheets: Iterable[Sheet], is_header: HeaderTest, ragged: bool = False
) -> Table | None:
    """The first such table."""
    return next(find_tables(sheets, is_header, ragged), None)


def has_columns(required: Required) -> HeaderTest:
    return lambda keys: not _absent(required, keys)


def require_table(sheets: Sequence[Sheet], required: Required) -> Table:
    """The one table with these columns. None, or several that differ, is an error."""
    tables = list(find_tables(sheets, has_columns(required)))
    filled = [table for table in tables if table.rows] or tables
    if any((table.keys, table.rows) != (filled[0].keys, filled[0].rows) for table in filled[1:]):
        names = ", ".join(table.sheet.name for table in filled)
        cause = f"several sheets hold such a table ({names}); keep one of them"
        raise InputError.at(sheets[0].file, "", cause)
    if filled:
        return filled[0]
    rows = [(sheet, number, keys) for sheet in sheets for number, keys in _top_rows(sheet)]
    sheet, number, keys = min(
        rows, key=lambda row: (len(_absent(required, row[2])), sum(map(bool, row[2])) < 2)
    )
    absent, present = _absent(required, keys), quoted(", ".join(filter(None, keys)))
    cause = f"the header lacks the column{'s' * (len(absent) > 1)} {', '.join(absent)}"
    raise InputError.at(sheet.file, sheet.place(number), f"{cause}; it has {present}")


def read_table(path: Path, required: Required, name: str | None = None) -> Table:
    return require_table(read_sheets(path, name), required)


def _top_rows(sheet: Sheet) -> Iterator[tuple[int, list[str]]]:
    filled = (pair for pair in enumerate(sheet.rows, 1) if any(map(cell_text, pair[1])))
    for _, (number, row) in zip(range(HEADER_ROWS), filled, strict=False):
        yield number, [header_key(cell) for cell in row]


def _absent(required: Required, keys: list[str]) -> list[str]:
    choices = [(names,) if isinstance(names, str) else names for names in required]
    return [names[0] for names in choices if not any(header_key(name) in keys for name in names)]
