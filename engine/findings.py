"""What the product says when it cannot be sure."""

from typing import Literal, NamedTuple

Severity = Literal["error", "warning", "info"]


class Finding(NamedTuple):
    """Something that a person should read. An `error` blocks approval until it is waived."""

    severity: Severity
    code: str
    message: str


class ModelError(Exception):
    """A case that cannot be computed, with a cause that its user can act on."""
