"""What differs between the stored inputs of two runs, key by key."""

import filecmp
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any, TypeVar

from data.files.cells import cell_text
from data.files.folders import input_files
from data.files.tables import parse_sheets
from data.files.text import decode, read_bytes
from data.files.toml import SETTINGS_FILE, dotted, read_toml
from data.files.workbook import is_workbook
from data.results.store import Run
from data.review.edition import Edition
from data.review.names import Names
from engine.phrases import counted, first_few
from engine.problems import InputError
from engine.review.edits import InputChange, Logo, Status

_DESIGN_FOLDERS = ("wording", "templates")
_LOGO_KEY = "manufacturer.logo"
# The settings that count when a run is rendered again.
_DESIGN_KEYS = (_LOGO_KEY, "documents.languages", "documents.pdf")
_PICTURES = {".svg": "image/svg+xml", ".png": "image/png"}
_HISTORIES = ("prices/", "market/")
_LINES_SHOWN, _LINE_LENGTH = 5, 200

Key = TypeVar("Key")
Values = Mapping[str, Any]


def input_changes(before: Edition, after: Edition) -> list[InputChange]:
    """Return each difference, by file. A file whose change means nothing gets a remark."""
    names, old, new = Names(before.run, after.run), _files(before), _files(after)
    settings = _settings(before), _settings(after)
    changes = [
        *_key_changes(InputChange(SETTINGS_FILE, "changed", "Settings"), *settings, names),
        *_fund_changes(before.run, after.run),
    ]
    logo_files = [_logo_file(*side) for side in zip(settings, (old, new), strict=True)]
    logos = _logo(old, logo_files[0]), _logo(new, logo_files[1])
    if logos[0] != logos[1]:
        file = logo_files[1] or logo_files[0]
        changes.append(InputChange(file, _status(*logos), "Logo", logos=logos))
    told = {SETTINGS_FILE, *(change.file for change in changes)}
    for file in (old.keys() | new.keys()) - told:
        one, other = old.get(file), new.get(file)
        if not (one and other and filecmp.cmp(one, other, shallow=False)):
            changes += _file_changes(file, one, other, names)
    return sorted(changes, key=lambda change: (change.is_routine, change.file))


def changed_keys(old: Mapping[Key, Any], new: Mapping[Key, Any]) -> Iterator[tuple[Key, Any, Any]]:
    """Yield each key whose value differs, with both values. One that is absent is None."""
    return ((k, old.get(k), new.get(k)) for k in {**old, **new} if old.get(k) != new.get(k))


def by_key(content: Any, key: str = "") -> dict[str, Any]:
    """Return the values by dotted key. A table in a list goes by its name, or else its place."""
    values: dict[str, Any] = {}
    for own, value in dotted(content, key):
        if value and isinstance(value, list | tuple) and all(isinstance(v, dict) for v in value):
            labels = [str(table.get("name", n)) for n, table in enumerate(value, start=1)]
            for number, (label, table) in enumerate(zip(labels, value, strict=True), start=1):
                values |= by_key(table, f"{own}[{label if labels.count(label) == 1 else number}]")
        else:
            values[own] = value
    return values


def shown(value: Any) -> str | None:
    if isinstance(value, list | tuple):
        return " · ".join(str(shown(one)) for one in value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return None if value is None else " ".join(str(value).split())


def _status(before: object, after: object) -> Status:
    return "added" if before is None else "removed" if after is None else "changed"


def _files(edition: Edition) -> dict[str, Path]:
    inputs, design = edition.run.inputs, edition.design
    files = {file.relative_to(inputs).as_posix(): file for file in input_files(inputs)}
    own = {name: file for name, file in files.items() if name.split("/")[0] not in _DESIGN_FOLDERS}
    designed = (file for folder in _DESIGN_FOLDERS for file in input_files(design / folder))
    own |= {file.relative_to(design).as_posix(): file for file in designed}
    return {name: file for name, file in own.items() if "__pycache__" not in name}


def _settings(edition: Edition) -> Values:
    own, design = (
        by_key(read_toml(f / SETTINGS_FILE)) for f in (edition.run.inputs, edition.design)
    )
    return own | {key: design.get(key) for key in _DESIGN_KEYS}


def _logo_file(settings: Values, files: Mapping[str, Path]) -> str:
    own = (name for name in files if name.startswith("templates/"))
    return next((name for name in own if settings[_LOGO_KEY] in (name, files[name].name)), "")


def _logo(files: Mapping[str, Path], name: str) -> Logo | None:
    if not name:
        return None
    return Logo(_PICTURES.get(files[name].suffix.lower(), "image/jpeg"), read_bytes(files[name]))


def _key_changes(
    whole: InputChange, old: Values, new: Values, names: Names
) -> Iterator[InputChange]:
    for key, *values in changed_keys(old, new):
        change = replace(whole, status=_status(*values), key=key)
        if key.endswith(".webhook"):
            yield replace(change, remark="An address may hold a secret, and is not shown.")
            continue
        before, after = map(shown, values)
        change = replace(change, before=before, after=after)
        lists = [value or [] for value in values if value is None or isinstance(value, list)]
        if len(lists) == 2 and (key.endswith(("options", "funds")) or "fund_lists." in key):
            change = replace(change, remark=_funds_moved(*lists, names=names))
        yield change


def _funds_moved(old: list[Any], new: list[Any], *, names: Names) -> str:
    moved = {
        "Dropped": [names.funds.get(str(id_), str(id_)) for id_ in old if id_ not in new],
        "Added": [names.funds.get(str(id_), str(id_)) for id_ in new if id_ not in old],
    }
    return " ".join(f"{how}: {first_few(own, 20)}." for how, own in moved.items() if own)


def _fund_changes(before: Run, after: Run) -> Iterator[InputChange]:
    """Yield the changes in the values that were read, whichever file gave them."""
    old, new = (defaultdict[str, dict[str, str]](dict) for _ in range(2))
    files: dict[tuple[str, str], str] = {}
    for run, funds in ((before, old), (after, new)):
        for row in run.rows("fund_values"):
            funds[row["fund"]][row["field"]] = row["value"]
            file = (row["source"] or "funds").partition(", ")[0]
            files[row["fund"], row["field"]] = files[row["fund"], ""] = file
    for fund in sorted(old.keys() | new.keys()):
        one, other = old.get(fund), new.get(fund)
        values = other or one or {}
        name = values.get("name", fund) + (f" ({values['isin']})" if "isin" in values else "")
        if not one or not other:
            remark = f"The fund {fund} is {'new' if other else 'gone'}."
            yield InputChange(files[fund, ""], _status(one, other), name, remark=remark)
            continue
        for field, was, now in changed_keys(one, other):
            yield InputChange(files[fund, field], _status(was, now), name, field, was, now)


def _file_changes(file: str, old: Path | None, new: Path | None, names: Names) -> list[InputChange]:
    path = PurePosixPath(file)
    known = {"products": names.products, "prices": names.funds}.get(path.parts[0], {})
    whole = InputChange(file, _status(old, new), known.get(path.stem, ""))
    if not old or not new:
        remark = f"The file is {'new' if new else 'gone'}."
        return [replace(whole, remark=remark, is_routine=not old and file.startswith("market/"))]
    try:
        if path.suffix.lower() != ".toml":
            return [_line_changes(whole, _lines(old), _lines(new))]
        one, other = by_key(read_toml(old)), by_key(read_toml(new))
    except InputError:
        return [replace(whole, remark="Its content differs, and cannot be shown as text.")]
    # A file of variants stands for several products, and so goes by the name that it states.
    whole = replace(whole, subject=whole.subject or str(other.get("name", "")))
    changes = list(_key_changes(whole, one, other, names))
    return changes or [replace(whole, remark="Only comments or layout differ.", is_routine=True)]


def _lines(file: Path) -> list[str]:
    if is_workbook(content := read_bytes(file)):
        rows = (row for sheet in parse_sheets(content, file.name) for row in sheet.rows)
        return ["; ".join(map(cell_text, row)).rstrip("; ") for row in rows]
    if "\0" in (text := decode(content, file)):
        raise InputError.at(file, "", "is not text")
    return text.splitlines()


def _line_changes(whole: InputChange, old: list[str], new: list[str]) -> InputChange:
    one, other = Counter(old), Counter(new)
    gone, come = list((one - other).elements()), list((other - one).elements())
    if not gone and not come:
        what = "Only the way in which it is saved" if old == new else "The order of its lines"
        return replace(whole, remark=f"{what} differs.", is_routine=old == new)
    before, after = (
        first_few([line.strip()[:_LINE_LENGTH] for line in lines], _LINES_SHOWN, " ¶ ") or None
        for lines in (gone, come)
    )
    remark = f"{counted(len(gone), 'line', ',')} removed, {len(come):,} added."
    has_grown = not gone and whole.file.startswith(_HISTORIES)
    return replace(whole, before=before, after=after, remark=remark, is_routine=has_grown)
