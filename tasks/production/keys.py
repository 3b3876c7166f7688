"""A case's key: a hash of all that its figures depend on, the code included."""

from functools import cache
from importlib.metadata import version
from pathlib import Path

import engine
from engine.content import digest
from engine.methods.method import Case


@cache
def code_version() -> str:
    """Of all code that can move a figure, the numerical libraries included."""
    sources = sorted(Path(engine.__file__).parent.rglob("*.py"))
    texts = (source.read_text(encoding="utf-8") for source in sources)
    return digest(*texts, version("numpy"), version("numba"))


def case_key(case: Case) -> str:
    return digest(code_version(), case.fingerprint)[:32]
