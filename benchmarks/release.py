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


def roll_time(source: Path, root: Path, case_id: str) -> float:
    """Time a roll by that source's own benchmark, in a new process with freshly laid arrays."""
    code = "import sys, pathlib, benchmarks.rolls as r, benchmarks.__main__ as c; "
    code += f"print(r.Rolls(c.checked_plan(pathlib.Path(sys.argv[1]), None)).kernel({case_id!r}))"
    return float(subprocess.check_output([sys.executable, "-c", code, root], cwd=source))


def call_book(source: Path, function: str, root: Path, *numbers: float) -> None:
    """Call a function of that source's `book.py`, since each version has its own texts."""
    code = "import sys, pathlib, benchmarks.book as book; "
    code += f"book.{function}(pathlib.Path(sys.argv[1]), *{numbers})"
    subprocess.run([sys.executable, "-c", code, root], cwd=source, check=True)
