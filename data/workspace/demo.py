"""The two workspaces that ship with the package: the demo, and the empty one."""

from functools import cache
from pathlib import Path
from typing import Any

import data
from data.files.toml import read_toml
from data.prices.made_up import write_demo_prices
from data.workspace.settings import SETTINGS_FILE
from data.workspace.snapshot import copy_folder
from engine.problems import InputError

DEMO = Path(data.__file__).parent / "demo"
_EMPTY = DEMO.with_name("empty")


def write_demo(folder: Path) -> None:
    _start(DEMO, folder)
    write_demo_prices(folder / "prices")


def write_empty(folder: Path) -> None:
    _start(_EMPTY, folder)


def _start(source: Path, folder: Path) -> None:
    """Copy a shipped workspace into a folder, which may hold only hidden files so far."""
    if folder.is_file() or (folder.is_dir() and any(p.name[0] != "." for p in folder.iterdir())):
        raise InputError.at(folder.resolve(), "", "this is not empty; name a new or empty folder")
    copy_folder(source, folder)
    for name in ("calibrations", "market", "mortality", "prices", "templates"):
        (folder / name).mkdir(exist_ok=True)
    if not (folder / ".gitignore").exists():
        (folder / ".gitignore").write_text("output/\n", encoding="utf-8")


def is_demo(folder: Path) -> bool:
    """Return whether the folder's settings begin with the same line as the demo's."""
    files = folder / SETTINGS_FILE, DEMO / SETTINGS_FILE
    return files[0].is_file() and len({tuple(f.read_bytes().splitlines()[:1]) for f in files}) == 1


@cache
def demo_settings() -> dict[str, Any]:
    return read_toml(DEMO / SETTINGS_FILE)


def demo_details() -> tuple[str, ...]:
    """Return the demo insurer's name, domain, national phone number, street and town."""
    maker = demo_settings()["manufacturer"]
    domain, phone = maker["email"].partition("@")[2], maker["phone"].partition(" ")[2]
    return maker["name"], domain, phone, *maker["address"].split(", ")


def demo_leftovers(root: Path) -> list[str]:
    """Return the demo's made-up tariffs and funds that a workspace still has unchanged."""
    files = (
        file for name in ("products", "cover_funds", "funds") for file in (DEMO / name).iterdir()
    )
    pairs = ((file, root / file.relative_to(DEMO)) for file in sorted(files))
    return [
        own.relative_to(root).as_posix()
        for file, own in pairs
        if own.is_file() and own.read_bytes().split() == file.read_bytes().split()
    ]


def is_demo_logo(content: bytes) -> bool:
    """Return whether this is the demo's logo, whatever its line endings."""
    logo = DEMO / "templates" / demo_settings()["manufacturer"]["logo"]
    return content.split() == logo.read_bytes().split()
