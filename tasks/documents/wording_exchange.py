"""Hands the wording to compliance as a workbook, and takes it back."""

import shutil
from dataclasses import dataclass, field
from pathlib import Path

from data.files.cells import InputSheet
from data.files.tables import read_sheets, require_table
from data.files.toml import read_toml
from data.results.atomic import write_bytes
from data.workspace.settings import load_settings
from engine.findings import Finding
from engine.problems import InputError, Problems, nearest, refused
from tasks.operation import Request, must_end_in
from tasks.past.wording import without_later_gaps
from templates.documents.wording import (
    shipped_texts,
    wording_file,
    wording_findings,
    wording_problems,
)
from templates.documents.wording_workbook import GUIDE, SLOT, TEXT, wording_workbook


@dataclass(frozen=True, kw_only=True)
class WordingRequest(Request):
    """Names the workbook to write, which is wording.xlsx by default, or the one to `read`."""

    out: Path | None = None
    read: Path | None = None


@dataclass(frozen=True, kw_only=True)
class WordingResult:
    """The workbook that was `written`, or how many entries were `changed` in each file."""

    written: Path | None = None
    changed: dict[Path, int] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)


def exchange_wording(request: WordingRequest) -> WordingResult:
    """Write the workspace's wording as a workbook, or take a filled workbook's texts into it."""
    if request.out and request.read:
        raise refused("read", "a workbook can be written or read, but not both at once")
    if request.read:
        return _read(request.workspace, request.read)
    return _write(request.workspace, request.out or Path("wording.xlsx"))


def _file(root: Path, language: str) -> Path:
    return root / "wording" / f"{language}.toml"


def _entries(root: Path, language: str) -> dict[str, str]:
    return read_toml(file) if (file := _file(root, language)).is_file() else {}


def _write(root: Path, target: Path) -> WordingResult:
    must_end_in(target, ".xlsx")
    if target.exists():
        # It may hold texts that have not been read back yet.
        raise refused("out", f"{target} exists; name another file, or delete it")
    languages = load_settings(root).documents.languages
    write_bytes(target, wording_workbook({code: _entries(root, code) for code in languages}))
    return WordingResult(written=target)


def _read(root: Path, source: Path) -> WordingResult:
    """Save the workbook's texts. Nothing is written unless all of them are valid."""
    known = {*shipped_texts(), *load_settings(root).documents.languages}
    problems, read = Problems(), {}
    for sheet in read_sheets(source):
        if sheet.name == GUIDE or not any(map(any, sheet.rows)):
            continue
        if sheet.name not in known:
            cause = f"a sheet must be named by its language's code{nearest(sheet.name, known)}"
            problems.add(source, f"sheet {sheet.name}", cause)
            continue
        with problems.gathered():
            read[sheet.name] = _with_sheet(_entries(root, sheet.name), sheet, source)
    problems.raise_any()
    if not read:
        raise InputError.at(source, "", "there is no sheet of wording in it")
    findings = (wording_findings(code, without_later_gaps(code, read[code])) for code in read)
    return WordingResult(
        changed={_file(root, code): _save(root, code, entries) for code, entries in read.items()},
        findings=[finding for found in findings for finding in found],
    )


def _with_sheet(entries: dict[str, str], sheet: InputSheet, source: Path) -> dict[str, str]:
    """Return a language's entries with the texts of its sheet. A fault is named by its row."""
    table, problems = require_table([sheet], ("slot", "your_text")), Problems()
    places = dict[str, str]()
    for index, (key, text) in enumerate(zip(table.texts(SLOT), table.texts(TEXT), strict=True)):
        if key in places:
            problems.add(source, table.place(index), f"{key} stands twice")
        elif key:
            places[key], entries[key] = table.place(index), text
        elif text:
            problems.add(source, table.place(index), "this text has no slot")
    for _, key, cause in wording_problems(sheet.name, without_later_gaps(sheet.name, entries)):
        place = places.get(key, f"sheet {sheet.name}")
        problems.add(source, f"{place}, {key}" if key else place, cause)
    problems.raise_any()
    return entries


def _save(root: Path, language: str, entries: dict[str, str]) -> int:
    file, before = _file(root, language), _entries(root, language)
    changed = sum(text != str(before.get(key, "")).strip() for key, text in entries.items())
    if changed:
        if file.exists():
            shutil.copyfile(file, file.with_suffix(".toml.bak"))
        write_bytes(file, wording_file(language, entries).encode())
    return changed
