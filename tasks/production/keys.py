"""A case's key: a hash of all that its figures depend on, the code included."""

import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path

import engine
from engine.content import digest
from engine.methods.method import Case

# Numba compiles with llvmlite, and Arrow holds the figures that are kept for reuse.
LIBRARIES = ("numpy", "numba", "llvmlite", "scipy", "pyarrow")


@cache
def code_version() -> str:
    """Return a hash of all the code that can move a figure, the numerical libraries included."""
    sources = sorted(Path(engine.__file__).parent.rglob("*.py"))
    texts = (source.read_text(encoding="utf-8") for source in sources)
    return digest(*texts, platform.python_version(), *map(version, LIBRARIES))


def case_key(case: Case) -> str:
    return digest(code_version(), case.fingerprint)[:32]
