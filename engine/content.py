"""Fingerprints of inputs, so that equal inputs are known to give equal results."""

import hashlib
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np


def digest(*parts: str | bytes) -> str:
    hashed = hashlib.sha256()
    for part in parts:
        raw = part.encode() if isinstance(part, str) else part
        hashed.update(b"%d:%b" % (len(raw), raw))
    return hashed.hexdigest()


@dataclass(frozen=True)
class Content:
    """A frozen input. Fields with `compare=False` are labels, and change no figure."""

    @cached_property
    def fingerprint(self) -> str:
        values = (getattr(self, field.name) for field in fields(self) if field.compare)
        return digest(type(self).__name__, *map(_describe, values))


def _describe(value: object) -> str:
    if isinstance(value, Content):
        return value.fingerprint
    if isinstance(value, np.ndarray):
        return digest(str(value.shape), value.tobytes())
    if isinstance(value, dict):
        return _describe(tuple(value.items()))
    if isinstance(value, tuple):
        return f"({','.join(map(_describe, value))})"
    return repr(value)
