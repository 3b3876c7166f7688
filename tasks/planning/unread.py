"""Names what is not read of calibration workbooks, scenario files and published figures."""

from collections.abc import Iterator
from pathlib import Path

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
        yield from _not_read(space, path, unread)
        rows = published.published_in(path, path.name).cases if path in figures else []
        if others := [row.case_id for row in rows if not row.is_case]:
            message = (
                f"{path.name}: not compared, since these are no case ids such as "
                f"pension-regular-30: {first_few(others, 10)}."
            )
            yield Finding("warning", "row_unread", message)


def scenario_file_findings(space: Workspace, path: Path) -> Iterator[Finding]:
    from data.scenario_files import other_columns

    return _not_read(space, path, other_columns(path))


def _not_read(space: Workspace, path: Path, unread: list[str]) -> Iterator[Finding]:
    if unread:
        name = path.relative_to(space.root).as_posix()
        yield Finding("info", "column_unread", f"{name}: not read: {first_few(unread, 10)}.")
