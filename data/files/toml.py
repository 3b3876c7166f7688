"""Reads TOML, also as Notepad saves it."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from data.files.limits import MAX_KEY_PARTS, MAX_TOML_BYTES, check_limit
from data.files.text import decode, read_bytes
from engine.problems import InputError

SETTINGS_FILE = "priipflow.toml"
_POSITION = re.compile(r" \(at (?:line (\d+), column \d+|end of document)\)$")
# Matches strings and comments, whose dots belong to no key, even if a string is not closed.
_TEXTS = re.compile(
    r'"""(?:[^"\\]|\\.|"(?!""))*+"{0,5}|"(?:[^"\\\n]|\\.)*+"?'
    r"|'''(?:[^']|'(?!''))*+'{0,5}|'[^'\n]*+'?|#[^\n]*+",
    re.DOTALL,
)
_HINTS = (
    (r"=\s*[-+]?[\d.,]+\s*%", 'put a rate with its sign in quotes, as in "2.5 %"'),
    (r"=\s*[-+]?[\d.]+,\d", "write numbers with a decimal point and no thousands mark"),
    (r"=\s*\d{1,2}[./]\d{1,2}[./]\d{2,4}", "write a date as 2026-01-31"),
    (r"=\s*\[?\s*[„“”‚‘’]", 'use straight quotes (")'),
    (r'=\s*"[^"]*\\', "write a path with / or in single quotes"),
    (r"=\s*(True|False|TRUE|FALSE)\b", "write true and false in small letters"),
    (r"=\s*[^\W\d]", "put text in quotes"),
    ("\xa0", "the line holds a non-breaking space; type a plain one"),
)


def read_toml(path: Path, name: str | None = None) -> dict[str, Any]:
    """Return a file's keys and values. Messages call the file `name`, or else by its path."""
    return parse_toml(read_bytes(path, name, MAX_TOML_BYTES), name or path)


def parse_toml(content: bytes, name: Path | str) -> dict[str, Any]:
    check_limit(name, len(content), MAX_TOML_BYTES, "bytes")
    text = decode(content, name)
    _check_keys(text, name)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError.at(name, "", "is not valid TOML: it is nested too deeply") from None
    except ValueError as error:
        raise _explained(str(error), text, name) from None


def dotted(value: Any, key: str = "", into_lists: bool = False) -> Iterator[tuple[str, Any]]:
    """Yield each value with its dotted key. With `into_lists`, a list's entries count from [1]."""
    if isinstance(value, Mapping):
        for name, inner in value.items():
            yield from dotted(inner, f"{key}.{name}" if key else str(name), into_lists)
    elif into_lists and isinstance(value, list | tuple):
        for number, inner in enumerate(value, start=1):
            yield from dotted(inner, f"{key}[{number}]", into_lists)
    else:
        yield key, value


def _check_keys(text: str, name: Path | str) -> None:
    """Refuse a key with very many parts, since tomllib's time and memory grow with their square."""
    bare = _TEXTS.sub(lambda found: "\n" * found[0].count("\n"), text)
    for number, line in enumerate(bare.split("\n"), start=1):
        parts = 1 + max(piece.count(".") for piece in re.split("[=,]", line))
        check_limit(name, parts, MAX_KEY_PARTS, "parts in one dotted key", f"line {number}")


def _explained(message: str, text: str, name: Path | str) -> InputError:
    position = _POSITION.search(message)
    if not position:
        return InputError.at(name, "", f"is not valid TOML: {message}")
    lines = text.split("\n")
    number = int(position[1]) if position[1] else text.rstrip().count("\n") + 1
    line = lines[number - 1].strip(" \t")[:120]
    cause = message[: position.start()]
    if cause.startswith(("Cannot overwrite", "Cannot declare")):
        hint = "; it is given twice"
    else:
        hint = next((f"; {hint}" for pattern, hint in _HINTS if re.search(pattern, line)), "")
    return InputError.at(name, f"line {number}", f"not valid TOML ({cause}) in {line!r}{hint}")
