"""The table of policies in force, read and checked row by row."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from data.files.cells import CellError, InputCell, header_key, quoted
from data.files.input_table import InputTable
from data.files.limits import MAX_TERM
from data.files.tables import read_table
from data.mortality.basis import OLDEST_AGE
from data.mortality.columns import SEX_NAMES
from data.workspace.product import PremiumType
from engine.findings import Finding
from engine.life.table import Sex
from engine.problems import Problems, nearest

REQUIRED = ("product", "sex", "age", "term", "years_elapsed", "account", "count")
OPTIONAL = ("id", "premium", "amount", "option", "pension", "locked_in", "cover_surplus")
_SEXES: dict[str, str] = {word: sex for word, sex in SEX_NAMES.items() if sex != "unisex"}
_PREMIUMS = {"regular": "regular", "laufend": "regular", "single": "single", "einmalig": "single"}
_LARGEST = 1e12
_MOST_PROBLEMS = 50


@dataclass(frozen=True)
class PolicyLine:
    """One row of the table.

    `age` is today's age. `amount` is the gross premium of a year, or the single premium.
    """

    id: str
    product: str
    sex: Sex
    age: int
    term: int
    years_elapsed: int
    account: float | None
    count: float
    premium: PremiumType | None
    amount: float | None
    option: str | None
    pension: float | None
    locked_in: float | None
    cover_surplus: float | None

    @property
    def in_payment(self) -> bool:
        return self.years_elapsed >= self.term


@dataclass(frozen=True)
class PolicyTable:
    table: InputTable
    lines: list[PolicyLine]
    findings: list[Finding]


def read_policies(path: Path) -> PolicyTable:
    table, problems = read_table(path, REQUIRED), Problems()
    readers: dict[str, Callable[[str], Sequence[Any]]] = {
        **dict.fromkeys(("id", "product", "option"), lambda c: [t or None for t in table.texts(c)]),
        **dict.fromkeys(("age", "term", "years_elapsed"), table.integers),
        **dict.fromkeys(
            ("account", "count", "amount", "pension", "locked_in", "cover_surplus"), table.numbers
        ),
        "sex": lambda name: table.converted(name, _one_of(_SEXES, "male or female")),
        "premium": lambda name: table.converted(name, _one_of(_PREMIUMS, "regular or single")),
    }
    columns: dict[str, Sequence[Any]] = {}
    for name, read in readers.items():
        with problems.gathered():
            columns[name] = [None] * len(table) if table.find(name) is None else read(name)
            if name in REQUIRED and name != "account":
                table.filled(name, columns[name])
    if not table.rows:
        problems.add(path, "", "the table has no policies")
    problems.raise_any()

    lines, seen = [], set()
    for index, cells in enumerate(zip(*columns.values(), strict=True)):
        row = dict(zip(columns, cells, strict=True))
        row["id"] = row["id"] or f"row {table.row_numbers[index]}"
        line = PolicyLine(**row)
        problems += [table.problem(index, column, cause) for column, cause in _faults(line)]
        if line.id in seen:
            problems.append(table.problem(index, "id", f"{line.id} stands twice"))
        lines.append(line)
        seen.add(line.id)
    raise_first(problems, path)
    return PolicyTable(table, lines, _unread_columns(table, path))


def raise_first(problems: Problems, path: Path) -> None:
    """Raise the first few problems, since a fault in an export repeats in thousands of rows."""
    distinct = list(dict.fromkeys(problems))
    shown = Problems(distinct[:_MOST_PROBLEMS])
    if len(distinct) > len(shown):
        shown.add(path, "", f"{len(distinct) - len(shown):,} more problems follow")
    shown.raise_any()


def _one_of(meanings: dict[str, str], expected: str) -> Callable[[InputCell], str]:
    def read(cell: InputCell) -> str:
        if header_key(cell) not in meanings:
            raise CellError(f"{quoted(cell)} is not {expected}")
        return meanings[header_key(cell)]

    return read


def _faults(line: PolicyLine) -> Iterator[tuple[str, str]]:
    bounds = {
        "age": (0, OLDEST_AGE),
        "term": (0, MAX_TERM),
        "years_elapsed": (0, OLDEST_AGE),
        "account": (-_LARGEST, _LARGEST),
        "count": (0, _LARGEST),
        "amount": (0.01, _LARGEST),
        **dict.fromkeys(("pension", "locked_in", "cover_surplus"), (0, _LARGEST)),
    }
    for name, (low, high) in bounds.items():
        if (value := getattr(line, name)) is not None and not low <= value <= high:
            yield name, f"{value:g} is outside {low:g} to {high:g}"
    if 0 <= line.age < line.years_elapsed:
        yield "age", f"is today's age, and cannot be below the {line.years_elapsed} years elapsed"
    for name in ("locked_in", "cover_surplus"):
        if getattr(line, name) and line.in_payment:
            yield name, "a policy whose term is over has none"
    if line.pension and not line.in_payment:
        yield "pension", "only a policy whose term is over has a pension in payment"
    elif line.pension and line.account:
        yield "account", "give the pension or its reserve, not both"
    elif line.account is None and not line.pension:
        yield "account", "a value is required"
    elif line.account and not (line.years_elapsed or line.in_payment):
        yield "account", "must be 0 where no year has elapsed: the first premium is still to come"


def _unread_columns(table: InputTable, path: Path) -> list[Finding]:
    """Return a finding for each column that is not read.

    A misspelt optional column would otherwise give way to its default unnoticed.
    """
    absent = [name for name in OPTIONAL if name not in table.keys]
    unread = [key for key in table.keys if key and key not in REQUIRED + OPTIONAL]
    return [
        Finding("warning", "column_unread", f"The column {key} of {path.name} is not read{hint}")
        for key in unread
        for hint in [nearest(key, absent) or "."]
    ]
