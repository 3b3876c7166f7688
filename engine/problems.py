"""Bad input: what is wrong, in which file and where."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple


class RequestField(str):
    """The name of a request's field, as a problem's place. Each door shows its own name for it.

    Where the field is a mapping, the key at fault may follow after a space.
    """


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
    def at(cls, file: object, place: str, cause: str) -> "InputError":
        return cls([Problem(str(file), place, cause)])


class Problems(list[Problem]):
    """Gathers problems, so that the user hears of all of them at once."""

    def add(self, file: object, place: str, cause: str) -> None:
        self.append(Problem(str(file), place, cause))

    def refuse(self, field: str, cause: str) -> None:
        self.add("", RequestField(field), cause)

    @contextmanager
    def gathered(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.extend(error.problems)

    def raise_any(self) -> None:
        if self:
            raise InputError(self)


def refused(field: str, cause: str) -> InputError:
    """Return the error for a bad value in one field of an operation's request."""
    return InputError.at("", RequestField(field), cause)


def nearest(word: str, known: Iterable[str]) -> str:
    """Return a hint to append to a message about an unknown name."""
    names = sorted(known)
    close = difflib.get_close_matches(word.lower(), names, n=1) or difflib.get_close_matches(
        word, names, n=1
    )
    if close:
        return f"; did you mean {close[0]}?"
    return f"; known are {', '.join(names)}" if 0 < len(names) <= 20 else ""
