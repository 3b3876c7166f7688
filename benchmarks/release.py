"""The first release, taken from git, so that both are measured on one machine in one run."""

import subprocess
import sys
import tarfile
from pathlib import Path

COMMIT = "b3f8a4d"
CHECKOUT = Path(__file__).parents[1]


def unpack_release(folder: Path) -> Path:
    folder.mkdir()
    archive = folder / "release.tar"
    subprocess.run(["git", "archive", "-o", archive, COMMIT], cwd=CHECKOUT, check=True)
    with tarfile.open(archive) as files:
        files.extractall(folder, filter="data")
    return folder


def released_roll(source: Path, case_id: str) -> float:
    """Its benchmark's time for that case's roll."""
    code = "import pathlib, benchmarks.rolls as r, data.workspace.checking as c; "
    code += f"print(r.Rolls(c.checked_plan(pathlib.Path('book'), None)).kernel({case_id!r}))"
    return float(subprocess.check_output([sys.executable, "-c", code], cwd=source))


def call_book(source: Path, function: str, root: Path, *numbers: float) -> None:
    """A function of that source's `book.py`, since each version's book has its own texts."""
    code = "import sys, pathlib, benchmarks.book as book; "
    code += f"book.{function}(pathlib.Path(sys.argv[1]), *{numbers})"
    subprocess.run([sys.executable, "-c", code, root], cwd=source, check=True)
