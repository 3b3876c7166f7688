"""What a reader took from a file, and what it left: every sheet, column and row."""

from collections.abc import Iterator, Sequence

from data.files.cells import InputSheet, Use, cell_text, column_letters
from data.files.headers import filled_rows, one_line

Entry = dict[str, str]


def taken(sheets: Sequence[InputSheet]) -> list[Entry]:
    return [
        _column(sheet, use, at) | {"as": meaning}
        for sheet in sheets
        for use in _by_header(sheet)
        for at, meaning in sorted(use.columns.items())
    ]


def left(sheets: Sequence[InputSheet]) -> list[Entry]:
    return [entry for sheet in sheets for entry in _left_of(sheet)]


def _by_header(sheet: InputSheet) -> list[Use]:
    """A table may be read in parts, such as one for each fund."""
    merged: dict[int, Use] = {}
    for use in sheet.uses:
        first = merged.setdefault(use.header_number, use._replace(columns={}, rows=[], why={}))
        first.columns.update(use.columns)
        first.rows.extend(use.rows)
        first.why.update(use.why)
    return list(merged.values())


def _left_of(sheet: InputSheet) -> Iterator[Entry]:
    if not sheet.uses:
        why = "holds no such table" if sheet.rows else "is empty, or is not the stated sheet"
        yield {"place": f"sheet {sheet.name}", "why": why}
    for use in _by_header(sheet):
        rows = dict(filled_rows(use.sheet, use.header_number + 1))
        filled = {at for row in rows.values() for at, cell in enumerate(row) if cell_text(cell)}
        named = {at for at, name in enumerate(sheet.stated.headings or use.header) if name}
        for at in sorted((filled | named) - use.columns.keys()):
            yield _column(sheet, use, at) | {"why": use.why.get(("column", at), "is not needed")}
        for number in sorted(rows.keys() - set(use.rows)):
            text = ", ".join(filter(None, map(one_line, rows[number])))[:120]
            why = use.why.get(("row", number), "is a note, or holds nothing that is needed")
            yield {"place": use.sheet.place(number), "text": text, "why": why}


def _column(sheet: InputSheet, use: Use, at: int) -> Entry:
    names = sheet.stated.headings or use.header
    line = f"row {at + 1}" if use.sheet.is_transposed else f"column {column_letters(at)}"
    place = f"sheet {sheet.name}, {line}" if sheet.name else line
    return {"place": place, "heading": names[at] if at < len(names) else ""}
