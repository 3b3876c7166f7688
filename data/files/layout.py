"""Applies `NAME.layout.toml`, which says where the table in the file NAME is and what it holds."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Annotated

from pydantic import Field, StrictBool

from data.files.cells import (
    InputCell,
    InputSheet,
    Stated,
    cell_at,
    cell_text,
    column_index,
    column_letters,
    header_key,
)
from data.files.folders import LAYOUT_SUFFIX, layout_file
from data.files.headers import headings
from data.files.toml import read_toml
from data.validation import OneOrMore, Section, Whole, validated
from engine.problems import InputError, nearest

_MOST_LINES = 100


class Layout(Section):
    sheet: str | None = None
    # Rows are numbered as a spreadsheet shows them. 0 stands for a table without a header.
    header_rows: OneOrMore[Annotated[Whole, Field(ge=0)]] | None = None
    last_row: Annotated[Whole, Field(ge=1)] | None = None
    # From the name that priipflow knows to the column's letter or heading.
    columns: dict[str, str] = {}
    keep_other_columns: StrictBool = False


def as_stated(sheets: list[InputSheet], path: Path) -> list[InputSheet]:
    """Return the sheets as the file's layout describes them, with all but one set aside."""
    beside = layout_file(path)
    if not beside.exists():
        return sheets
    file = sheets[0].file + LAYOUT_SUFFIX
    layout = validated(Layout, read_toml(beside, file), Path(file))
    if layout.sheet is None and sheets[1:]:
        raise InputError.at(file, "sheet", f"is required{nearest('', (s.name for s in sheets))}")
    own = sheets[0] if layout.sheet is None else _sheet(sheets, layout.sheet, file)
    sheet = replace(own, rows=own.rows[: layout.last_row])
    if layout.header_rows:
        sheet = _with_header(sheet, sheets, layout, file)
    elif layout.columns:
        raise InputError.at(file, "header_rows", "is required with [columns]; 0 means no header")
    return [sheet, *(replace(one, rows=[], set_aside=one.rows) for one in sheets if one is not own)]


def _sheet(sheets: list[InputSheet], name: str, file: str) -> InputSheet:
    for sheet in sheets:
        if sheet.name.strip().casefold() == name.strip().casefold():
            return sheet
    hint = nearest(name, filter(None, (sheet.name for sheet in sheets)))
    raise InputError.at(file, "sheet", f"there is no sheet {name!r}{hint}")


def _with_header(
    sheet: InputSheet, sheets: list[InputSheet], layout: Layout, file: str
) -> InputSheet:
    block = sorted(layout.header_rows or ())
    number, width = block[-1], max(map(len, sheet.rows), default=0)
    if number >= len(sheet.rows):
        raise InputError.at(file, "header_rows", f"there is nothing below row {number}")
    if not block[0] and (block[1:] or not layout.columns):
        raise InputError.at(file, "header_rows", "0 stands alone, and needs [columns]")
    written = [" ".join(parts) for parts in headings(sheet, block)] if number else []
    # A row of a text file that is wider than its header has slipped, and must stay so.
    width = len(written) if number and sheet.separator else width
    written += [""] * (width - len(written))
    keeps = layout.keep_other_columns or not layout.columns
    header = list(written) if keeps else [""] * width
    body = [row + [""] * (width - len(row)) for row in sheet.rows[number:]]
    named: list[int] = []
    for name, reference in layout.columns.items():
        other, _, letters = reference.rpartition("!")
        if other and sheets[1:]:
            cells = _beside(_sheet(sheets, other, file), letters, body, named[:1], number)
            if cells is None:
                cause = f"{reference} must lie in the same rows as the first column named here"
                raise InputError.at(file, f"columns.{name}", cause)
            header, written = [*header, name], [*written, reference]
            body = [[*row, cell] for row, cell in zip(body, cells, strict=True)]
            continue
        at = _position(reference, written, sheet.rows[number - 1] if number else [])
        if at is None or at in named:
            cause = (
                "is named twice" if at is not None else "is not exactly one column; use its letter"
            )
            raise InputError.at(file, f"columns.{name}", f"{reference!r} {cause}")
        header[at] = name
        named.append(at)
    left = [at for at, name in enumerate(header) if not name and not keeps]
    for row in body:
        for at in left:
            row[at] = ""
    rows: list[list[InputCell]] = [*sheet.rows[: max(number - 1, 0)], [*header], *body]
    stated = Stated(max(number, 1), tuple(written), added_rows=int(not number))
    return replace(sheet, rows=rows, merged=(), stated=stated)


def _position(reference: str, written: list[str], lowest: list[InputCell]) -> int | None:
    if re.fullmatch("[A-Z]{1,3}", reference) and column_index(reference) < len(written):
        return column_index(reference)
    for names in (written, lowest):
        found = [at for at, name in enumerate(names) if header_key(name) == header_key(reference)]
        if len(found) == 1:
            return found[0]
    return None


def _beside(
    other: InputSheet, letters: str, body: list[list[InputCell]], key: list[int], number: int
) -> list[InputCell] | None:
    """Return a column of another sheet, if that sheet has the same ages or dates in each row."""
    if not key or not re.fullmatch("[A-Z]{1,3}", letters):
        return None
    rows = (other.rows[number:] + [[]] * len(body))[: len(body)]

    def column(at: int) -> list[InputCell]:
        return [cell_at(row, at) for row in rows]

    keys = [cell_text(row[key[0]]) for row in body]
    width = max(map(len, rows), default=0)
    is_aligned = any(list(map(cell_text, column(at))) == keys for at in range(width))
    return column(column_index(letters)) if is_aligned and column_index(letters) < width else None


def layout_lines(
    sheet: InputSheet,
    block: Sequence[int] = (),
    named: Mapping[int, str] | None = None,
    wanted: Iterable[str] = (),
    other_sheets: Iterable[str] = (),
) -> str:
    """Return the end of a refusal, which proposes the lines of a layout file.

    `named` are the columns that are understood, and `wanted` those that are missing.
    """
    name = PurePath(sheet.file).name + LAYOUT_SUFFIX
    if sheet.stated.header_number:
        return f". See {name}"
    lines = []
    if sheet.name:
        others = ", ".join(toml_text(other) for other in other_sheets if other != sheet.name)
        lines.append(f"sheet = {toml_text(sheet.name)}" + (f"  # or {others}" if others else ""))
    if block:
        lines += [f"header_rows = {list(block)}", "[columns]  # only these are read"]
        lines += [f'{key} = "?"  # its letter' for key in wanted]
        for at, parts in enumerate(headings(sheet, block)[:_MOST_LINES]):
            if (key := (named or {}).get(at)) or parts:
                remark = "".join(filter(str.isprintable, " ".join(parts)))[-70:]
                lines.append(f'{_toml_key(key)} = "{column_letters(at)}"  # {remark}')
    start = f". To say what to read, adapt these lines and save them beside it as {name}:"
    return "\n    ".join([start, *lines]) if lines else ""


def _toml_key(name: str | None) -> str:
    if not name:
        return "# ?"
    return name if re.fullmatch(r"[\w-]+", name, re.ASCII) else toml_text(name)


def toml_text(value: str) -> str:
    return json.dumps(value, ensure_ascii=False)
