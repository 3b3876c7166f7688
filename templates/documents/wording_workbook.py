"""The wording as a workbook for compliance: a sheet for each language, and a row for each slot."""

import io
import math
from collections.abc import Mapping

from xlsxwriter import Workbook

from templates.documents.wording import COMMON_VARIABLES, slots, stand_in
from templates.workbook import HEADER, write_text

SLOT, TEXT, GUIDE = "Slot", "Your text", "Read me"
# The columns' titles and widths.
_COLUMNS = {
    SLOT: 30,
    "Legal reference": 34,
    "When it is printed": 24,
    "Variables": 18,
    "Limit": 8,
    "Stand-in": 60,
    TEXT: 60,
}
_GUIDE = (
    f"Write your approved wording into the yellow column, '{TEXT}'. Leave the others as they are.",
    "An empty cell keeps the stand-in. A document that prints a sentence's stand-in is a draft.",
    "Headings and labels follow the sentences. Left empty, they make no draft.",
    "Put a variable in double braces in place of each blank, as in: class {{ sri }} of 7.",
    f"Besides its own variables, every slot may use: {', '.join(COMMON_VARIABLES)}.",
    "In the cost table, the limit is for the charges, which priipflow states before your sentence.",
    "Return the filled file to whoever runs priipflow. `priipflow wording` reads it back.",
)


def wording_workbook(wording: Mapping[str, Mapping[str, object]]) -> bytes:
    """Return the workbook for the workspace's entries, which are given by language."""
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        wrapped = {"text_wrap": True, "valign": "top", "num_format": "@", "bottom": 4}
        plain, own = book.add_format(wrapped), book.add_format(wrapped | {"bg_color": "#fff8dc"})
        for language, entries in wording.items():
            sheet = book.add_worksheet(language)
            for index, (title, width) in enumerate(_COLUMNS.items()):
                sheet.set_column(index, index, width, own if title == TEXT else plain)
                sheet.write_string(0, index, title, book.add_format(HEADER))
            for line, (key, slot) in enumerate(slots().items(), start=1):
                about = slot.source or slot.note or "Heading or label", slot.when
                limits = ", ".join(slot.variables), str(slot.limit or "")
                cells = key, *about, *limits, stand_in(language, key), str(entries.get(key, ""))
                widths = zip(cells, _COLUMNS.values(), strict=True)
                sheet.set_row(line, 4 + 15 * max(math.ceil(len(text) / n) for text, n in widths))
                for index, text in enumerate(cells):
                    if text:
                        write_text(sheet, line, index, text)
            sheet.freeze_panes(1, 1)
            sheet.autofilter(0, 0, len(slots()), len(_COLUMNS) - 1)
        guide = book.add_worksheet(GUIDE)
        guide.set_column(0, 0, 130, plain)
        guide.write_column(0, 0, _GUIDE)
    return content.getvalue()
