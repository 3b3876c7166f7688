"""Recognises the demo's fictitious insurer in what a document prints."""

import re
from dataclasses import dataclass
from functools import lru_cache


@dataclass(frozen=True)
class DemoMarks:
    """The demo insurer's `details`, and whether the workspace's logo is the demo's."""

    details: tuple[str, ...] = ()
    is_logo: bool = False

    def found_in(self, text: str) -> str:
        """Return the first detail that the text has, however it is spaced or punctuated."""
        return _found(self.details, text) if self.details else ""


@lru_cache(maxsize=4)
def _pattern(details: tuple[str, ...]) -> re.Pattern[str]:
    spaced = (r"\W*".join(re.findall(r"\d|[^\W\d]+", detail)) for detail in details)
    return re.compile(rf"(?:{'|'.join(spaced)})\b", re.IGNORECASE)


@lru_cache(maxsize=4096)
def _found(details: tuple[str, ...], text: str) -> str:
    found = _pattern(details).search(text)
    return found[0] if found else ""
