"""Reads the `key=value` of `--set`."""

import re
import tomllib
from collections.abc import Iterable
from decimal import Decimal
from typing import Annotated, Any

from cyclopts import Parameter

from engine.problems import refused

SetOption = Annotated[list[str] | None, Parameter(name="--set", negative="")]
_RANGE = re.compile(":".join([r"\s*([+-]?\d+(?:\.\d+)?)\s*(%?)\s*"] * 3))


def parsed_changes(assignments: Iterable[str] | None) -> dict[str, Any]:
    return {key: _value(text) for key, text in map(_split, assignments or ())}


def swept_changes(assignments: Iterable[str]) -> dict[str, list[Any]]:
    """Return the values of each key, which may stand several times or have FROM:TO:STEP."""
    from tasks.studies.changes import Sweep

    values: dict[str, list[Any]] = {}
    for key, text in map(_split, assignments):
        if swept := _RANGE.fullmatch(text):
            numbers, signs = swept.groups()[::2], set(swept.groups()[1::2])
            if len(signs) > 1:
                raise refused(f"changes {key}", "write FROM:TO:STEP in one unit")
            value = Sweep(*(float(Decimal(one) / (100 if "%" in signs else 1)) for one in numbers))
        else:
            value = _value(text)
        values.setdefault(key, []).append(value)
    return values


def _split(assignment: str) -> tuple[str, str]:
    key, equals, text = assignment.partition("=")
    if not equals or not key.strip():
        raise refused("changes", f"{assignment!r} is not of the form key=value")
    return key.strip(), text


def _value(text: str) -> Any:
    """Read a value as TOML does, and else as text, so that `2,5 %` needs no quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text.strip()
