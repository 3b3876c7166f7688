"""Lists a folder's input files, without what editors and systems leave there."""

import os
from collections.abc import Iterable
from pathlib import Path

from engine.problems import InputError

LAYOUT_SUFFIX = ".layout.toml"
_LITTER_NAMES = {"thumbs.db", "ehthumbs.db", "desktop.ini", "__macosx", "__pycache__", "icon\r"}
_LITTER_STARTS = (".", "~$")
_LITTER_ENDS = ("~", ".tmp", ".bak", ".swp", ".part", ".crdownload", ".lnk", "zone.identifier")


def input_files(folder: Path, suffixes: Iterable[str] | None = None) -> list[Path]:
    """Return the sorted files of a folder and its subfolders. A missing folder has none.

    `suffixes` are written with their point, as in (".csv", ".xlsx"). Their case is ignored.
    Layout files, which describe other files, are listed only if they are asked for, or all are.
    """
    if not folder.is_dir():
        return []
    wanted = [suffixes] if isinstance(suffixes, str) else suffixes
    ends = ("",) if wanted is None else tuple(suffix.lower() for suffix in wanted)
    hidden = () if {"", LAYOUT_SUFFIX} & set(ends) else LAYOUT_SUFFIX
    found, visited = [], set()
    for parent, folders, names in os.walk(folder, onerror=_refuse, followlinks=True):
        # A link may lead in a circle.
        if (real := os.path.realpath(parent)) in visited:
            folders.clear()
            continue
        visited.add(real)
        folders[:] = sorted(name for name in folders if not _is_litter(name))
        found += [
            Path(parent, name)
            for name in names
            if name.lower().endswith(ends) and not _is_litter(name) and not name.endswith(hidden)
        ]
    # Sorting by the parts as text gives the same order on Windows.
    return sorted(found, key=lambda path: path.parts)


def layout_file(path: Path) -> Path:
    return path.with_name(path.name + LAYOUT_SUFFIX)


def located(name: Path, workspace: Path) -> Path:
    """Return a relative path as seen from the current folder, or else from the workspace."""
    return workspace / name if not name.exists() and (workspace / name).exists() else name


def _is_litter(name: str) -> bool:
    name = name.lower()
    return name in _LITTER_NAMES or name.startswith(_LITTER_STARTS) or name.endswith(_LITTER_ENDS)


def _refuse(error: OSError) -> None:
    raise InputError.at(error.filename, "", f"cannot be read: {error.strerror}")
