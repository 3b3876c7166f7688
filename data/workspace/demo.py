"""The demo workspace, which ships with the package."""

from pathlib import Path

import data
from data.prices.made_up import write_demo_prices
from data.workspace.settings import SETTINGS_FILE
from data.workspace.snapshot import copy_folder
from engine.problems import InputError

_SOURCE = Path(data.__file__).parent / "demo"


def write_demo(folder: Path) -> None:
    """Never over anything: a folder that holds more than version control's files is refused."""
    if folder.is_file() or (folder.is_dir() and any(p.name[0] != "." for p in folder.iterdir())):
        raise InputError.at(folder.resolve(), "", "this is not empty; name a new or empty folder")
    copy_folder(_SOURCE, folder)
    (folder / "prices").mkdir(exist_ok=True)
    write_demo_prices(folder / "prices")
    (folder / "market").mkdir()
    if not (folder / ".gitignore").exists():
        (folder / ".gitignore").write_text("output/\n", encoding="utf-8")


def is_demo(folder: Path) -> bool:
    """By the first line of its settings."""
    files = folder / SETTINGS_FILE, _SOURCE / SETTINGS_FILE
    return files[0].is_file() and len({tuple(f.read_bytes().splitlines()[:1]) for f in files}) == 1
