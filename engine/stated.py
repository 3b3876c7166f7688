"""The fields of an input that rules read, each under a name, and that the workbook lists."""

from collections.abc import Iterator
from dataclasses import field, fields
from typing import Any, NamedTuple, TypeVar

from engine.arithmetic import Unit
from engine.content import Content

Default = TypeVar("Default")


class Stated(NamedTuple):
    """A value that a contract states, and that the rules of the month can read.

    `name` is the rules' parameter, and `value` a number or one for each year.
    """

    name: str
    title: str
    unit: Unit
    value: Any


def stated(default: Default, name: str, title: str, unit: Unit = "rate") -> Default:
    return field(default=default, metadata={"stated": (name, title, unit)})


def stated_in(content: Content) -> Iterator[Stated]:
    """Yield its stated fields, those of its parts, and what it lists as `further_stated`."""
    for one in fields(content):
        value = getattr(content, one.name)
        if "stated" in one.metadata:
            yield Stated(*one.metadata["stated"], value)  # type: ignore[call-arg]
        elif isinstance(value, Content):
            yield from stated_in(value)
    yield from getattr(content, "further_stated", ())
