"""Sets priipflow up in .venv, with the tested versions, and then runs it.

python bootstrap.py demo      or any other priipflow command
python bootstrap.py test      further arguments go to pytest
"""

import hashlib
import os
import subprocess
import sys
import venv
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parent
# The longest names that must fit into a Windows path: a migration of Prefect's in the environment,
# and a compiled kernel in the checkout, while Numba writes it.
DEEPEST_LIBRARY_FILE = "Lib/site-packages/" + "x" * 145
DEEPEST_OWN_FILE = "x" * 115


def environment_folder() -> Path:
    """Return .venv, or a shorter folder where its paths would be too long for Windows."""
    from data.files.paths import excess

    short = Path(os.environ.get("LOCALAPPDATA") or Path.home(), "priipflow")
    short /= hashlib.sha256(os.fsencode(ROOT)).hexdigest()[:8]
    fitting = [one for one in (ROOT / ".venv", short) if not excess(one / DEEPEST_LIBRARY_FILE)]
    if not fitting or excess(ROOT / DEEPEST_OWN_FILE):
        sys.exit(
            f"The paths in {ROOT} would be too long for Windows. Move it to a short one, such as "
            "C:\\priipflow, or have long paths enabled (LongPathsEnabled)."
        )
    return fitting[0]


def install(extras: str) -> str:
    """Install the project if its requirements have changed, and return the Python to use."""
    environment = environment_folder()
    python = environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    files = ROOT / "pyproject.toml", ROOT / "constraints.txt"
    wanted = hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
    done = environment / f"installed-{extras or 'plain'}-{wanted[:12]}"
    if done.exists():
        return str(python)
    print(f"Installing into {environment}. The first time takes a few minutes.", file=sys.stderr)
    if not python.exists():
        venv.create(environment, with_pip=True)
    project = f".[{extras}]" if extras else "."
    command = [str(python), "-m", "pip", "install", "-q", "-c", "constraints.txt", "-e", project]
    if subprocess.call(command, cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed; pip's message is above.")
    done.touch()
    return str(python)


def call(command: list[str], folder: Path | None = None) -> int:
    """Run a command, and let it tidy up after Ctrl-C, where `subprocess.call` would kill it."""
    with subprocess.Popen(command, cwd=folder) as process:
        while True:
            with suppress(KeyboardInterrupt):
                return process.wait()


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("priipflow needs Python 3.11 or later.")
    command, rest = arguments[:1], arguments[1:]
    if command == ["test"]:
        pytest = ["-m", "pytest", "-q", "-n", "auto", "--maxprocesses", "4", "-m", "not slow"]
        return call([install("test"), *pytest, *rest], ROOT)
    if command == ["benchmark"]:
        return call([install("benchmark"), "-m", "benchmarks", *rest], ROOT)
    return call([install(""), "-m", "priipflow", *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
