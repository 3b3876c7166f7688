"""Our other packages have common names, which a user's own data.py or tasks.py would hide."""

from collections.abc import Iterable
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("engine", "data", "tasks", "templates", "flows")


def clash(packages: Iterable[str] = PACKAGES, folder: Path | None = None) -> str | None:
    """Return a sentence on the first package that is hidden, here or by a file in `folder`."""
    for package in packages:
        found = PathFinder.find_spec(package, [str(folder)]) if folder else find_spec(package)
        if not (found and found.origin):
            continue
        file = Path(found.origin)
        if file.parent.resolve() != ROOT / package:
            other = file.parent if found.submodule_search_locations else file
            return f"{other} hides priipflow's own package `{package}`, so rename or move it."
    return None
