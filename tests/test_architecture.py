"""Rules about the shape of the source, which import-linter cannot state."""

import ast
import re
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


def places(packages, is_wrong):
    """Return file and line of each node of the syntax for which `is_wrong` holds."""
    files = [file for package in packages for file in (ROOT / package).rglob("*.py")]
    assert files
    return [
        f"{file.relative_to(ROOT).as_posix()}:{node.lineno}"
        for file in files
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if is_wrong(node)
    ]


def says(pattern):
    return lambda node: isinstance(node, ast.Constant) and re.search(pattern, str(node.value))


def uses(pattern):
    def is_wrong(node):
        name = isinstance(node, ast.Name | ast.Attribute | ast.arg) and ast.unparse(node)
        return name and re.search(pattern, name)

    return is_wrong


BELOW_THE_DOORS = ("engine", "data", "templates", "tasks")


def test_nothing_below_the_doors_names_a_flag_or_prints():
    assert places(["priipflow"], says(r"(^|\s|`)--[a-z]"))
    flags = places(BELOW_THE_DOORS, says(r"(^|\s|`)--[a-z]"))
    # Those are the flags with which git is called.
    assert {place.partition(":")[0] for place in flags} == {"data/workspace/authors.py"}
    assert places(BELOW_THE_DOORS, uses(r"^print$")) == []


def test_only_the_start_of_a_process_changes_what_is_global():
    changing = r"environ\.(update|setdefault|pop)|setswitchinterval|set_threshold|chdir|putenv"
    files = {place.partition(":")[0] for place in places(PACKAGES, uses(changing))}
    assert files == {"priipflow/connection.py", "flows/server_process.py", "tasks/processes.py"}


def test_only_one_package_knows_earlier_releases():
    pattern = r"uncorrected|(?i:first_form)|\b0\.[12]\.0\b"
    found = places(PACKAGES, lambda node: says(pattern)(node) or uses(pattern)(node))
    assert found and [place for place in found if not place.startswith("tasks/past/")] == []
