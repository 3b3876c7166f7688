"""Lists which sheets, columns and rows a reader took from a file, and which it left."""

from collections.abc import Iterator, Sequence

from data.files.cells import InputSheet, Use, cell_at, cell_text, column_letters
from data.files.headers import filled_rows, filled_texts

Entry = dict[str, str]


def taken(sheets: Sequence[InputSheet]) -> list[Entry]:
    return [
        _column(use, at) | {"as": meaning}
        for sheet in sheets
        for use in sheet.uses.values()
        for at, meaning in sorted(use.columns.items())
    ]


def left(sheets: Sequence[InputSheet]) -> list[Entry]:
    return [entry for sheet in sheets for entry in _left_of(sheet)]


def _left_of(sheet: InputSheet) -> Iterator[Entry]:
    if not sheet.uses:
        why = "holds no such table" if sheet.rows else "is empty, or is not the stated sheet"
        yield {"place": f"sheet {sheet.name}", "why": why}
    for header_number, use in sheet.uses.items():
        rows = dict(filled_rows(use.sheet, header_number + 1))
        filled = {at for row in rows.values() for at, cell in enumerate(row) if cell_text(cell)}
        named = {at for at, name in enumerate(use.headings) if name}
        for at in sorted((filled | named) - use.columns.keys()):
            yield _column(use, at) | {"why": use.why.get(("column", at), "is not needed")}
        for number in sorted(rows.keys() - use.rows):
            text = ", ".join(filled_texts(rows[number]))[:120]
            why = use.why.get(("row", number), "is a note, or holds nothing that is needed")
            yield {"place": use.sheet.place(number), "text": text, "why": why}


def _column(use: Use, at: int) -> Entry:
    line = f"row {at + 1}" if use.sheet.is_transposed else f"column {column_letters(at)}"
    place = f"sheet {use.sheet.name}, {line}" if use.sheet.name else line
    return {"place": place, "heading": str(cell_at(use.headings, at))}
