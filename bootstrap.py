"""Sets priipflow up in .venv, with the tested versions, and then runs it.

python bootstrap.py demo      or any other priipflow command
python bootstrap.py test      further arguments go to pytest
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extras: str) -> None:
    """Only where the requirements have changed since the last time."""
    files = ROOT / "pyproject.toml", ROOT / "constraints.txt"
    wanted = hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
    done = ENVIRONMENT / f"installed-{extras or 'plain'}-{wanted[:12]}"
    if done.exists():
        return
    print("Installing into .venv. The first time takes a few minutes.", file=sys.stderr)
    if not PYTHON.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    project = f".[{extras}]" if extras else "."
    command = [str(PYTHON), "-m", "pip", "install", "-q", "-c", "constraints.txt", "-e", project]
    if subprocess.call(command, cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed; pip's message is above.")
    done.touch()


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("priipflow needs Python 3.11 or later.")
    command, rest = arguments[:1], arguments[1:]
    if command == ["test"]:
        install("test")
        pytest = ["-m", "pytest", "-q", "-n", "auto", "--maxprocesses", "4", "-m", "not slow"]
        return subprocess.call([str(PYTHON), *pytest, *rest], cwd=ROOT)
    if command == ["benchmark"]:
        install("benchmark")
        return subprocess.call([str(PYTHON), "-m", "benchmarks", *rest], cwd=ROOT)
    install("")
    return subprocess.call([str(PYTHON), "-m", "priipflow", *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
