"""Splits text into rows of cells, finding the separator and coping with stray quotes."""

import csv
import io
import re
from itertools import dropwhile
from typing import cast

from data.files.cells import InputCell, InputSheet
from data.files.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, check_limit

# The first wins a tie.
SEPARATORS = ";\t|,"
_SAMPLE_CHARACTERS, _SAMPLE_LINES = 200_000, 200
_DECLARATION = re.compile(r'"?sep=([;\t|,])"?[;\t|,]*\n', re.IGNORECASE)
_QUOTED = re.compile(r'(?<![^;\t|,\n]) ?"(?:[^"]++|"")*+" ?(?![^;\t|,\n])')
_DECIMAL_COMMA = re.compile(
    r"(?<=[;\t|]) *+[-+−]?[\d.]++,\d++(?![^;\t|\n %eE])|^[-+−]?[\d.]++,\d++(?= *+%?[;\t|])",
    re.MULTILINE,
)
# A comma or semicolon before a blank is more often prose than a separator.
_WEIGHT_IN_PROSE = 0.1


def text_sheet(text: str, name: str) -> InputSheet:
    check_limit(name, text.count("\n"), MAX_ROWS, "rows")
    if declared := _DECLARATION.match(text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _separator(text)
    check_limit(name, text.count(separator), MAX_CELLS, "cells")
    rows = _split(text, separator)
    check_limit(name, max(map(len, rows), default=0), MAX_COLUMNS, "columns")
    return InputSheet(name, "", cast(list[list[InputCell]], rows), separator)


def _separator(text: str) -> str:
    """Return the most frequent separator, not counting quoted text and decimal commas."""
    lines = text[:_SAMPLE_CHARACTERS].lstrip("\n").split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]
    sample = _DECIMAL_COMMA.sub("", _QUOTED.sub("", "\n".join(lines)))

    def weight(separator: str) -> float:
        in_prose = sample.count(f"{separator} ") if separator in ",;" else 0
        return sample.count(separator) - (1 - _WEIGHT_IN_PROSE) * in_prose

    return max(SEPARATORS, key=weight)


def _split(text: str, separator: str) -> list[list[str]]:
    try:
        reader = csv.reader(
            io.StringIO(text), delimiter=separator, strict=True, skipinitialspace=True
        )
        rows = list(reader)
    except csv.Error:
        rows = None
    if separator == "|" and '"' in text:
        # Such files often know no quoting. Two bare quotes then swallow all that lies between.
        plain = [line.split("|") for line in text.removesuffix("\n").split("\n")]
        is_sound = rows is not None and len(rows) == len(plain) and _is_regular(rows)
        if not is_sound and _is_regular(plain):
            return [[_unquoted(cell) for cell in row] for row in plain]
    return _split_tolerantly(text, separator) if rows is None else rows


def _is_regular(rows: list[list[str]]) -> bool:
    """Say whether all rows below the titles are equally wide."""
    widths = [len(row) for row in rows if any(row)]
    widest = max(widths, default=0)
    return len(set(dropwhile(lambda width: 2 * width <= widest, widths))) <= 1


def _unquoted(cell: str) -> str:
    is_quoted = re.fullmatch(r'"(?:[^"]++|"")*+"', cell)
    return cell[1:-1].replace('""', '"') if is_quoted else cell


def _split_tolerantly(text: str, separator: str) -> list[list[str]]:
    """Split text that `csv` refuses. A quote that does not enclose a whole cell is text."""
    ends = re.escape(separator) + r"\n"
    cell = re.compile(rf'(?: *+"((?:[^"]++|"")*+)" *+|([^{ends}]*+))([{ends}])')
    rows: list[list[str]] = [[]]
    for match in cell.finditer(text.removesuffix("\n") + "\n"):
        rows[-1].append(match[2] if match[1] is None else match[1].replace('""', '"'))
        if match[3] == "\n":
            rows.append([])
    return rows[:-1]
