"""Bad input: what is wrong, in which file and where."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple


class Problem(NamedTuple):
    """`place` is a key, row or cell, and empty where the whole file is meant."""

    file: str
    place: str
    cause: str

    def __str__(self) -> str:
        where = ", ".join(part for part in (self.file, self.place) if part)
        return f"{where}: {self.cause}" if where else self.cause


class InputError(Exception):
    """One or more problems. The command line prints them, and exits with 2."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = list(dict.fromkeys(problems))
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))

    @classmethod
    def at(cls, file: Path | str, place: str, cause: str) -> "InputError":
        return cls([Problem(str(file), place, cause)])


class Problems(list[Problem]):
    """Gathers problems, so that the user hears of all of them at once."""

    def add(self, file: Path | str, place: str, cause: str) -> None:
        self.append(Problem(str(file), place, cause))

    @contextmanager
    def gathered(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.extend(error.problems)

    def raise_any(self) -> None:
        if self:
            raise InputError(self)
