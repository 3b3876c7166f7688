"""A run's own copy of its workspace. The run reads the copy, so the two cannot differ."""

import shutil
from datetime import date
from pathlib import Path

from data.files.folders import LAYOUT_SUFFIX, input_files
from data.files.paths import check_length
from data.results.atomic import file_hash, writing
from data.workspace.loading import Workspace, load_workspace
from data.workspace.settings import SETTINGS_FILE, market_settings

_DESIGN_FOLDERS = ("wording", "templates")
_FOLDERS = ("calibrations", "cover_funds", "products", "funds", "mortality", "prices", "tariffs")
_FILES = (SETTINGS_FILE, "published.csv", "published.xlsx")


def take_snapshot(root: Path, target: Path) -> None:
    target.mkdir(parents=True)
    for name in (*_FILES, *(file + LAYOUT_SUFFIX for file in _FILES)):
        if (root / name).is_file():
            shutil.copyfile(root / name, target / name)
    for name in (*_FOLDERS, *_DESIGN_FOLDERS):
        copy_folder(root / name, target / name)
    copy_market(root, target)


def input_hashes(root: Path) -> dict[str, str]:
    """Return the hash of each file that a run copies, by its path. Market data is left out."""
    files = [root / name for name in _FILES if (root / name).is_file()]
    files += [file for name in (*_FOLDERS, *_DESIGN_FOLDERS) for file in input_files(root / name)]
    names = {file: file.relative_to(root) for file in files}
    return {n.as_posix(): file_hash(f) for f, n in names.items() if "__pycache__" not in n.parts}


def changed_inputs(root: Path, inputs: Path, design: Path) -> list[str]:
    """Return the names of the files that differ from a run's copy of them.

    The folder `design` exists if the run was rendered again, and then holds its wording and
    templates.
    """
    now, then = input_hashes(root), input_hashes(inputs)
    if design.is_dir():
        then = {name: one for name, one in then.items() if not name.startswith(_DESIGN_FOLDERS)}
        then = input_hashes(design) | then
    return sorted(name for name in now | then if now.get(name) != then.get(name))


def copy_market(root: Path, target: Path) -> Path:
    """Copy the market data, wherever the workspace keeps it, to `market/` in the target."""
    copy_folder(root / market_settings(root).folder, target / "market")
    return target / "market"


def load_snapshot(inputs: Path, kid_date: date) -> Workspace:
    return load_workspace(inputs, kid_date, market_folder=inputs / "market")


def copy_folder(source: Path, target: Path) -> None:
    for file in input_files(source):
        if "__pycache__" not in file.relative_to(source).parts:
            copy = target / file.relative_to(source)
            check_length(copy)
            copy.parent.mkdir(parents=True, exist_ok=True)
            with writing(copy):
                shutil.copyfile(file, copy)


def copy_design(root: Path, target: Path) -> None:
    """Copy the settings, wording and templates with which documents are made again."""
    shutil.rmtree(target, ignore_errors=True)
    target.mkdir()
    shutil.copyfile(root / SETTINGS_FILE, target / SETTINGS_FILE)
    for name in _DESIGN_FOLDERS:
        copy_folder(root / name, target / name)
