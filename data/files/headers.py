"""Reads headers as people build them: in several rows, with merged cells, units and footnotes."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from data.files.cells import InputCell, InputSheet, cell_at, cell_text, header_key

# How far down a header is looked for, not counting empty rows.
HEADER_ROWS = 100
# How many rows a header may have above, and below, the one that names its first column.
_REACH = 4
_LONGEST = 300

# What stands above one column, from the top down.
Heading = tuple[str, ...]

_PER_MILLE = re.compile(r"‰|per[ _]?mille|promille|(?:per|je|pro)[ _]1[., ]?000(?![., ]?\d)")
_PERCENT = re.compile(r"%|per[ _]?cent|prozent")
TITLE_UNIT = re.compile(
    r"‰|promille|per mille|(?:per|je|pro) 1[., ]?000\b|in (?:%|prozent|per ?cent)", re.IGNORECASE
)
# These units scale a value by a power of ten at most. A heading with "(months)" is another column.
_UNIT = r"(?:in )?(?:(?:%|‰|percent|prozent)(?: ?p\. ?a\.)?|eur|euro|€|years|jahren?|p\. ?a\.)"
_UNIT_ALONE = re.compile(rf"[(\[]?({_UNIT})[)\]]?", re.IGNORECASE)
_UNIT_OR_MARK = re.compile(
    rf"(?: ?[(\[]{_UNIT}[)\]]| (?=in |[%‰€]){_UNIT}| ?\*+| \(?\d\)| ?[¹²³]\)?)$", re.IGNORECASE
)
_VALUE = re.compile(r"[-+−]?\d*[.,]\d+(?:[eE][-+]?\d+)? ?[%‰]?")
_NOTE = re.compile(
    r"[*©¹²³]|# |_{3}|-{3}|\(?\d\)(?: |$)|(?:quellen?|sources?|stand|notes?|anmerkung(?:en)?"
    r"|hinweise?|legende?|fußnoten?|footnotes?|q|disclaimer) ?:|copyright ",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"[-+−]?\d*[.,]?\d+(?:[eE][-+]?\d+)? ?(?:[%‰€$]|[A-Z]{3})?")
_SLIPPED = re.compile(r"[;\t|,]\d")


def filled_rows(sheet: InputSheet, first: int = 1) -> Iterator[tuple[int, list[InputCell]]]:
    rows = enumerate(islice(sheet.rows, first - 1, None), first)
    return (pair for pair in rows if any(map(cell_text, pair[1])))


def top_rows(sheet: InputSheet) -> list[tuple[int, list[InputCell]]]:
    """Return the rows that may be a header, with their numbers."""
    if number := sheet.stated.header_number:
        return [(number, sheet.rows[number - 1])]
    return list(islice(filled_rows(sheet), HEADER_ROWS))


def one_line(cell: InputCell) -> str:
    return " ".join(cell_text(cell)[:_LONGEST].split())


def filled_texts(row: Sequence[InputCell]) -> list[str]:
    return [text for text in map(one_line, row) if text]


def heading_keys(row: Sequence[InputCell]) -> list[str]:
    """Return each heading's key, without units and footnote marks unless two would be alike."""
    keys = [header_key(cell) for cell in row]
    bare = [header_key(_UNIT_OR_MARK.sub("", one_line(cell))) for cell in row]
    if bare == keys:
        return keys
    counts = Counter(bare)
    return [one if one and counts[one] == 1 else key for key, one in zip(keys, bare, strict=True)]


def scale_of(heading: str) -> int:
    """Return what a cell below this heading is divided by to give a fraction."""
    text = heading.casefold()
    return 1000 if _PER_MILLE.search(text) else 100 if _PERCENT.search(text) else 1


def without_scale(text: str) -> str:
    return _PERCENT.sub(" ", _PER_MILLE.sub(" ", text))


def with_units(header: list[str], row: list[InputCell]) -> list[str] | None:
    """Return the header with the units that this row gives, or None if it holds anything else."""
    texts = enumerate(map(one_line, row))
    units = {at: _UNIT_ALONE.fullmatch(text) for at, text in texts if text not in ("", "-")}
    if not all(units.values()):
        return None
    return [f"{name} ({u[1]})" if (u := units.get(at)) else name for at, name in enumerate(header)]


def is_footnote(row: list[InputCell]) -> bool:
    """Say whether a table's last row is a note. Data with another separator is not one."""
    first, *others = filled_texts(row)
    if _NOTE.match(first):
        return not any(map(_VALUE.fullmatch, others))
    return not others and first.count(" ") >= 3 and len(_SLIPPED.findall(first)) < 2


def is_record(row: Sequence[InputCell]) -> bool:
    """Say whether a row looks like data: an age, a span or a date, and then a number."""
    first, *others = filled_texts(row) or [""]
    return first[:1].isdigit() and any(map(is_number, others)) and not _numbers_the_columns(row)


def is_number(cell: InputCell) -> bool:
    return bool(_NUMBER.fullmatch(one_line(cell)))


def header_block(
    sheet: InputSheet, number: int, column: int, is_key: Callable[[InputCell], bool]
) -> list[int]:
    """Return the numbers of the header's rows, around the heading of the dates or ages."""
    if sheet.stated.header_number:
        return [number]
    above = [one for one in range(number - 1, 0, -1) if any(map(cell_text, sheet.rows[one - 1]))]
    block = [number]
    for one in above[:_REACH]:
        if _is_title(sheet.rows[one - 1], column):
            break
        block.insert(0, one)
    for one, row in islice(filled_rows(sheet, number + 1), _REACH):
        if not _numbers_the_columns(row) and (is_key(cell_at(row, column)) or _has_values(row)):
            break
        block.append(one)
    return block


def headings(
    sheet: InputSheet, block: Sequence[int], key: tuple[int, int] | None = None
) -> list[Heading]:
    """Return what the rows of `block` say above each column.

    A cell of an upper row also heads the columns that it is merged over. Text files have no merges,
    so there it reaches to the next cell of its own or a higher row. `key` is the row and column of
    the heading of the ages or dates, which heads nothing else.
    """
    rows = {number: [one_line(cell) for cell in sheet.rows[number - 1]] for number in block}
    width = max(map(len, rows.values()))
    rows = {n: row for n, row in rows.items() if not _numbers_the_columns(row)} or rows
    last = max((n for n, row in rows.items() if any(row[1:])), default=max(rows))
    parts: list[list[str]] = [[] for _ in range(width)]
    borders = set[int]()
    for number, row in rows.items():
        row += [""] * (width - len(row))
        spans = [(left, right) for top, left, right in sheet.merged if top == number - 1]
        starts = {at for at, text in enumerate(row) if text}
        for left, right in spans:
            for at in range(left + 1, min(right + 1, width)):
                row[at] = row[at] or row[left]
        if not spans and number < last:
            for at in range(1, width):
                row[at] = row[at] or (
                    "" if at in borders or (number, at - 1) == key else row[at - 1]
                )
        borders |= starts
        for at, text in enumerate(row):
            if text and text not in parts[at]:
                parts[at].append(text)
    return [tuple(one) for one in parts]


def _is_title(row: list[InputCell], key_column: int) -> bool:
    """Say whether a row is a title: text at the left edge alone, or a label with its value."""
    filled = [at for at, cell in enumerate(row) if cell_text(cell)]
    if _has_values(row) or any(cell_text(row[at]).endswith(":") for at in filled):
        return True
    return filled[0] <= key_column and filled[-1] <= filled[0] + 1


def _has_values(row: list[InputCell]) -> bool:
    return any(_VALUE.fullmatch(one_line(cell)) for cell in row)


def _numbers_the_columns(row: Sequence[InputCell]) -> bool:
    """Say whether a row reads 1, 2, 3 …, as statistical offices print it below the headings."""
    texts = [text for text in map(cell_text, row) if text]
    counts = [str(count) for count in range(1, len(texts) + 1)]
    # A row of only 1 and 2 could also be an age and its rate.
    is_enough = len(texts) > 2 or (len(texts) == 2 and not cell_text(row[0]))
    return is_enough and [text.strip("()") for text in texts] == counts
