"""The one way to read tables, from CSV, TSV and xlsx.

A table with known columns, on whichever sheet and below whatever titles:

    table = read_table(path, ["age", ("male", "q_male")])      # a tuple lists other names
    ages = table.filled("age", table.integers("age"))          # a gap is an error
    rates = table.numbers(table.find("male", "q_male"))        # None for an empty cell
    raise table.error(index, "age", "is out of order")

A file that is recognised by its content:

    sheets = read_sheets(path)                                 # or parse_sheets(content, name)
    table = find_table(sheets, lambda keys: "obs_value" in keys)    # None without such a row
    table = table.select(map(is_date, table.cells(0)))         # drop the rows of notes
    days = table.dates(0, months="last")
    values = table.numbers("obs_value", missing={".", "-"}, decimal=".")

A table of ages or dates, whose header may have several rows, comes from `keyed_tables`. Each reader
tells `table.account` what it took, for `priipflow inspect`.

For any other layout, walk `InputSheet.rows` with `cell_text`, `to_number` and `to_date`, which
raise CellError, and name the row with `InputSheet.place`. See `InputTable` for all its methods.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from data.files.cells import InputCell, InputSheet, cell_text, header_key, quoted
from data.files.delimited import text_sheet
from data.files.formats import refuse_binary, refuse_markup
from data.files.headers import header_block, heading_keys, headings, top_rows
from data.files.input_table import InputTable
from data.files.layout import as_stated, layout_lines
from data.files.limits import MAX_FILE_BYTES, check_limit
from data.files.text import decode, read_bytes
from data.files.workbook import is_workbook, workbook_sheets
from data.files.xml import is_xml_workbook, xml_sheets
from engine.problems import InputError

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls")

# The test gets a row's cells as `header_key` spells them.
HeaderTest = Callable[[list[str]], object]
# Each required column is a name, or a tuple of names of which one is enough.
Required = Sequence[str | tuple[str, ...]]
_STACKED_ROWS = 12


def read_sheets(path: Path, name: str | None = None) -> list[InputSheet]:
    """Return a file's sheets, with its layout file applied. Messages call the file `name`."""
    return as_stated(parse_sheets(read_bytes(path, name), name or str(path)), path)


def parse_sheets(content: bytes, name: str) -> list[InputSheet]:
    """Return the sheets of text or a workbook, as the content shows. Refuse an empty file."""
    check_limit(name, len(content), MAX_FILE_BYTES, "bytes")
    refuse_binary(content, name)
    if is_workbook(content):
        sheets = workbook_sheets(content, name)
    elif is_xml_workbook(text := decode(content, name)):
        sheets = xml_sheets(text, name)
    else:
        refuse_markup(text, name)
        sheets = [text_sheet(text, name)]
    if not any(cell_text(cell) for sheet in sheets for row in sheet.rows for cell in row):
        raise InputError.at(name, "", "the file is empty")
    return sheets


def find_tables(
    sheets: Iterable[InputSheet], is_header: HeaderTest, ragged: bool = False
) -> Iterator[InputTable]:
    """Yield each sheet's table below the first header, of one row or more, that passes the test."""
    for sheet in sheets:
        for number, names in _headers(sheet):
            if is_header(heading_keys(names)):
                yield InputTable.below(sheet, number, ragged, names)
                break


def keyed_tables(
    sheet: InputSheet,
    key_column: Callable[[list[InputCell]], int | None],
    is_key: Callable[[InputCell], bool],
) -> Iterator[tuple[InputTable, int]]:
    """Yield a table and its column of keys for each row in which `key_column` finds that column.

    The header takes in the rows around it, and `parts` has what they say of each column.
    """
    for number, row in top_rows(sheet):
        if (column := key_column(row)) is not None:
            block = header_block(sheet, number, column, is_key)
            yield stacked_table(sheet, block, (number, column)), column


def stacked_table(
    sheet: InputSheet, block: Sequence[int], key: tuple[int, int] | None = None
) -> InputTable:
    parts = headings(sheet, block, key)
    table = InputTable.below(sheet, block[-1], True, [" ".join(one) for one in parts])
    return replace(table, block=block, parts=parts)


def several_sheets(tables: Sequence[InputTable], what: str) -> InputError:
    names = [table.sheet.name for table in tables]
    cause = f"several sheets hold {what} ({', '.join(names)}); keep one of them"
    return InputError.at(
        tables[0].file, "", cause + layout_lines(tables[0].sheet, other_sheets=names)
    )


def find_table(
    sheets: Iterable[InputSheet], is_header: HeaderTest, ragged: bool = False
) -> InputTable | None:
    """Return the first table whose header passes the test."""
    return next(find_tables(sheets, is_header, ragged), None)


def has_columns(required: Required) -> HeaderTest:
    return lambda keys: not _absent(required, keys)


def require_table(sheets: Sequence[InputSheet], required: Required) -> InputTable:
    """Return the one table with these columns. Refuse a file with none, or with two that differ."""
    tables = list(find_tables(sheets, has_columns(required)))
    filled = [table for table in tables if table.rows] or tables
    if any((table.keys, table.rows) != (filled[0].keys, filled[0].rows) for table in filled[1:]):
        raise several_sheets(filled, "such a table")
    if filled:
        return filled[0]
    rows = [(sheet, n, heading_keys(row)) for sheet in sheets for n, row in top_rows(sheet)]
    if not rows:
        raise InputError.at(sheets[0].file, "", "the stated sheet is empty")
    sheet, number, keys = min(
        rows, key=lambda row: (len(_absent(required, row[2])), sum(map(bool, row[2])) < 2)
    )
    absent, present = _absent(required, keys), quoted(", ".join(filter(None, keys)))
    cause = f"the header lacks the column{'s' if absent[1:] else ''} {', '.join(absent)}"
    lines = layout_lines(sheet, [number], dict(enumerate(keys)), absent)
    raise InputError.at(sheet.file, sheet.place(number), f"{cause}; it has {present}{lines}")


def unrecognised(sheets: Sequence[InputSheet], wanted: Iterable[str]) -> str:
    """Return the proposal of a layout file, for a file in which no header is understood."""
    sheet = max(sheets, key=lambda one: len(one.rows))
    widths = {number: sum(map(bool, map(cell_text, row))) for number, row in top_rows(sheet)}
    block = [max(widths, key=widths.__getitem__)] if widths else []
    return layout_lines(sheet, block, None, wanted, (one.name for one in sheets))


def read_table(path: Path, required: Required, name: str | None = None) -> InputTable:
    return require_table(read_sheets(path, name), required)


def _headers(sheet: InputSheet) -> Iterator[tuple[int, list[str]]]:
    """Yield each possible header with the number of its last row.

    Single rows come first. Then come two or three rows together, both by their lowest cells and
    with their texts joined.
    """
    top = top_rows(sheet)
    for number, row in top:
        yield number, [cell_text(cell) for cell in row]
    numbers = [number for number, _ in top[:_STACKED_ROWS]]
    for depth in (2, 3):
        for first in range(len(numbers) + 1 - depth):
            block = numbers[first : first + depth]
            if any(
                isinstance(cell, float | date) or cell[:1].isdigit()
                for cell in sheet.rows[block[-1] - 1]
            ):
                continue
            parts = headings(sheet, block)
            yield block[-1], ["".join(one[-1:]) for one in parts]
            yield block[-1], [" ".join(one) for one in parts]


def _absent(required: Required, keys: list[str]) -> list[str]:
    choices = [(names,) if isinstance(names, str) else names for names in required]
    return [names[0] for names in choices if not any(header_key(name) in keys for name in names)]
