"""Kinds and standards are objects, so the source has no need to ask for their names."""

import ast
from pathlib import Path

import pytest

from engine.contracts.kinds import KINDS
from engine.standards import STANDARDS

ROOT = Path(__file__).parents[1]
PACKAGES = ("engine", "data", "templates", "tasks", "flows", "priipflow")


def compares(source, names):
    """By a comparison or a `case`, with the name as text or with the object that bears it."""
    tests = [
        node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Compare | ast.pattern)
    ]
    parts = [part for test in tests for part in ast.walk(test)]
    texts = {part.value for part in parts if isinstance(part, ast.Constant)}
    objects = {part.id for part in parts if isinstance(part, ast.Name) and part.id.isupper()}
    return bool((texts | objects) & names)


def names_of(known):
    return {*known, *map(str.upper, [*known, *(type(one).__name__ for one in known.values())])}


@pytest.mark.parametrize("known", [KINDS, STANDARDS], ids=["kinds", "standards"])
def test_at_most_two_files_compare_a_name(known):
    files = [file for package in PACKAGES for file in (ROOT / package).rglob("*.py")]
    assert len(files) > 100
    comparing = [
        file for file in files if compares(file.read_text(encoding="utf-8"), names_of(known))
    ]
    assert len(comparing) <= 2, comparing


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ('kind.name == "hybrid"', True),
        ('standard in ("DE", "AT")', True),
        ("kind is UNIT_LINKED", True),
        ("standard != GERMANY", True),
        ('match kind:\n    case "classic": pass', True),
        ('name = "classic"', False),
        ("classic.vev is None", False),
    ],
)
def test_what_counts_as_comparing(source, expected):
    assert compares(source, names_of(KINDS | STANDARDS)) == expected
