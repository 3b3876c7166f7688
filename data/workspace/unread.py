"""Names the columns and sheets of calibration workbooks and published figures that are not read."""

from collections.abc import Iterator

from data.calibrations.files import COLUMNS
from data.files.accounting import left
from data.files.tables import read_sheets, require_table
from data.review import published
from data.workspace.loading import Workspace
from engine.findings import Finding
from engine.phrases import first_few

_HARMLESS = ("explanation", "comment", "note", "remark", "bemerkung", "kommentar", "erläuterung")


def unread_findings(space: Workspace) -> Iterator[Finding]:
    books = [space.file("calibrations", id_) for id_ in space.calibrations]
    figures = [space.root / name for name in published.FILE_NAMES]
    for path in (
        one for one in (*books, *figures) if one.suffix.lower() != ".toml" and one.is_file()
    ):
        sheets = read_sheets(path)
        if path in books:
            require_table(sheets, COLUMNS).account([name for names in COLUMNS for name in names])
        else:
            require_table(sheets, published.REQUIRED).account(published.PublishedCase._fields)
        unread = [
            entry.get("heading") or entry["place"]
            for entry in left(sheets)
            if not entry.get("heading", "").casefold().startswith(_HARMLESS)
        ]
        if unread:
            name = path.relative_to(space.root).as_posix()
            yield Finding("info", "column_unread", f"{name}: not read: {first_few(unread, 10)}.")
