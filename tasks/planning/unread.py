"""Names what is not read of calibration workbooks, scenario files and published figures."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from data.calibrations.files import COLUMNS
from data.files.accounting import left
from data.files.cells import InputSheet
from data.files.tables import read_sheets, require_table
from data.review.published import read_published
from data.workspace.loading import Workspace
from engine.findings import Finding
from engine.phrases import first_few

_HARMLESS = ("explanation", "comment", "note", "remark", "bemerkung", "kommentar", "erläuterung")


def unread_findings(space: Workspace) -> Iterator[Finding]:
    for id_ in space.calibrations:
        if (path := space.file("calibrations", id_)).suffix.lower() != ".toml" and path.is_file():
            sheets = read_sheets(path)
            require_table(sheets, COLUMNS).account([name for names in COLUMNS for name in names])
            yield from _not_read(space, path, _unread(sheets))
    if table := read_published(space.root):
        yield from _not_read(space, space.root / table.file, _unread(table.sheets))
        if others := [row.case_id for row in table.cases if not row.is_case]:
            message = (
                f"{table.file}: not compared, since these are no case ids such as "
                f"pension-regular-30: {first_few(others, 10)}."
            )
            yield Finding("warning", "row_unread", message)


def _unread(sheets: Sequence[InputSheet]) -> list[str]:
    """Return the heading or place of all that was not read, except for columns of comments."""
    return [
        entry.get("heading") or entry["place"]
        for entry in left(sheets)
        if not entry.get("heading", "").casefold().startswith(_HARMLESS)
    ]


def scenario_file_findings(space: Workspace, path: Path) -> Iterator[Finding]:
    from data.scenario_files import other_columns

    return _not_read(space, path, other_columns(path))


def _not_read(space: Workspace, path: Path, unread: list[str]) -> Iterator[Finding]:
    if unread:
        name = path.relative_to(space.root).as_posix()
        yield Finding("info", "column_unread", f"{name}: not read: {first_few(unread, 10)}.")
