"""Recognise what a server sends, or a browser saves, in place of data."""

import json
import re

_PAGE = re.compile(r"<(?:!doctype\s+html|html|head|body|script|meta|title)[\s>]", re.IGNORECASE)
_CHALLENGE = re.compile(r"enodia|captcha|/challenge", re.IGNORECASE)
_SENTENCE = re.compile(r"(?:Die Zeitreihe|The time series) \S+ (?:ist|is) (?:nicht|not|invalid).*")


class PullError(OSError):
    """A source did not deliver. Nothing that was in the workspace has changed because of it."""


def is_web_page(text: str) -> bool:
    start = text.lstrip()[:2000]
    return start.startswith("<") and bool(_PAGE.search(start))


def is_challenge(text: str) -> bool:
    return bool(_CHALLENGE.search(text))


def error_response(text: str) -> str | None:
    """Return what the text is, if it is a known kind of answer without data."""
    text = text.strip()
    if is_web_page(text):
        kind = "a bot challenge" if is_challenge(text) else "an HTML page"
        return f"it is {kind}, not data"
    if _SENTENCE.fullmatch(text):
        return f"it is the Bundesbank's error message, not data: {text[:200]!r}"
    if not text.startswith("{"):
        return None
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        return None
    if "status" in content and "title" in content:
        return f"it is a server's error response (HTTP {str(content['status'])[:20]}), not data"
    if '"dataSets"' in text:
        return "it is SDMX-JSON, which is not read; download it with format=csv"
    return None


def ends_within_a_row(text: str) -> bool:
    """Say whether the last line has no line end, and fewer separators than the lines before it."""
    if text.endswith(("\n", "\r")):
        return False
    *before, last = text[-100_000:].splitlines()[-6:] or [""]
    return bool(before) and any(
        last.count(mark) < before[0].count(mark) and len({row.count(mark) for row in before}) == 1
        for mark in ("\t" if "\t" in before[-1] else ";" if ";" in before[-1] else ",")
    )
