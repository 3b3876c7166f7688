"""Secrets: fetched by name when they are needed, and kept out of every message and log."""

import base64
import logging
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from urllib.parse import quote

from data.delivery.settings import Credential
from engine.publication.remarks import Cure

# These log whole addresses and signed headers.
_TALKATIVE = ("httpx", "httpcore", "botocore", "aiobotocore", "s3fs", "paramiko", "urllib3")


class DeliveryError(Exception):
    """A message without secrets. `passing` says that another attempt may succeed.

    `names_cure` says that the message tells what to do, where repeating alone would not help.
    A `cure` is the kind of delivery that would.
    """

    def __init__(
        self,
        message: str,
        passing: bool = False,
        names_cure: bool = False,
        cure: Cure | None = None,
    ) -> None:
        super().__init__(message)
        self.passing, self.names_cure, self.cure = passing, names_cure, cure


class Secrets:
    """Reveals secrets, and remembers them. `load_block` returns a Secret block's value, or None."""

    def __init__(self, load_block: Callable[[str], str | None] = lambda name: None) -> None:
        self._load_block = load_block
        self._revealed: set[str] = set()

    def reveal(self, named: Credential | str | None) -> str | None:
        if not isinstance(named, Credential):
            return named
        value = os.environ.get(named.env) if named.env else self._load_block(named.block or "")
        # A value that was read from a file often ends in a line break.
        if not (value := (value or "").rstrip("\r\n")):
            where = "" if named.env else " on the Prefect server in use (see PREFECT_API_URL)"
            raise DeliveryError(f"{named} is not set{where}")
        self._revealed.add(value)
        return value

    def scrub(self, text: str) -> str:
        forms = {form for value in self._revealed for form in _forms(value)}
        for form in sorted(forms, key=len, reverse=True):
            text = text.replace(form, "***")
        return text

    @contextmanager
    def guarding(self, explain: Callable[[Exception], DeliveryError]) -> Iterator[None]:
        """Silence the libraries' logs, and turn any failure into a scrubbed `DeliveryError`."""
        levels = {logger: logger.level for logger in map(logging.getLogger, _TALKATIVE)}
        for logger in levels:
            logger.setLevel(logging.CRITICAL)
        try:
            yield
        except Exception as error:
            failure = error if isinstance(error, DeliveryError) else explain(error)
            raise DeliveryError(
                self.scrub(str(failure)), failure.passing, failure.names_cure, failure.cure
            ) from None
        finally:
            for logger, level in levels.items():
                logger.setLevel(level)


def _forms(value: str) -> set[str]:
    """Return the ways in which a message may spell a secret."""
    encoded = value.encode(errors="replace")
    spelled = (repr(value)[1:-1], repr(encoded)[2:-1], base64.b64encode(encoded).decode())
    return {value, quote(encoded, safe=""), *spelled}
