"""Hands the wording to compliance as a workbook, and takes it back."""

import shutil
from pathlib import Path

from data.files.tables import read_sheets, require_table
from data.files.toml import read_toml
from data.results.atomic import write_bytes
from data.workspace.settings import load_settings
from engine.findings import Finding
from engine.problems import InputError, Problems, nearest
from tasks.past.wording import without_later_gaps
from templates.documents.wording import Wording, shipped_texts, wording_file, wording_findings
from templates.documents.wording_workbook import GUIDE, SLOT, TEXT, wording_workbook


def _file(root: Path, language: str) -> Path:
    return root / "wording" / f"{language}.toml"


def _entries(root: Path, language: str) -> dict[str, str]:
    return read_toml(file) if (file := _file(root, language)).is_file() else {}


def write_wording(root: Path, target: Path) -> None:
    """Never over a file, which may hold texts that were not read back yet."""
    if target.suffix.lower() != ".xlsx":
        raise InputError.at(target, "", "the workbook's name must end in .xlsx")
    if target.exists():
        raise InputError.at(target, "", "this file exists; name another with --out, or delete it")
    languages = load_settings(root).documents.languages
    write_bytes(target, wording_workbook({code: _entries(root, code) for code in languages}))


def read_wording(root: Path, source: Path) -> tuple[dict[Path, int], list[Finding]]:
    """Gives the number of changed entries by file. Nothing is written unless all is valid."""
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
            table, places = require_table([sheet], ("slot", "your_text")), dict[str, str]()
            read[sheet.name] = entries = _entries(root, sheet.name)
            for index, (key, text) in enumerate(
                zip(table.texts(SLOT), table.texts(TEXT), strict=True)
            ):
                if not key and not text:
                    continue
                if not key or key in places:
                    cause = f"{key} stands twice" if key else "this text has no slot"
                    problems.add(source, table.place(index), cause)
                    continue
                places[key], entries[key] = table.place(index), text
            try:
                Wording(sheet.name, without_later_gaps(sheet.name, entries))
            except InputError as error:
                for _, key, cause in error.problems:
                    problems.add(
                        source,
                        f"{places.get(key, f'sheet {sheet.name}')}, {key}".strip(", "),
                        cause,
                    )
    problems.raise_any()
    if not read:
        raise InputError.at(source, "", "there is no sheet of wording in it")
    changes = {_file(root, code): _save(root, code, entries) for code, entries in read.items()}
    return changes, [
        one for code in read for one in wording_findings(code, without_later_gaps(code, read[code]))
    ]


def _save(root: Path, language: str, entries: dict[str, str]) -> int:
    file, before = _file(root, language), _entries(root, language)
    changed = sum(text != str(before.get(key, "")).strip() for key, text in entries.items())
    if changed:
        if file.exists():
            shutil.copyfile(file, file.with_suffix(".toml.bak"))
        write_bytes(file, wording_file(language, entries).encode())
    return changed
