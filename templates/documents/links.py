"""Finds the web and mail addresses in a text, which HTML and PDF print as links."""

import re

from markupsafe import Markup, escape

_REST = r"""[^\s<>"'„“”]*[^\s<>"'„“”.,;:!?)\]]"""
_DOMAINS = "de|at|ch|li|lu|ie|eu|com|net|org|info|example"
# Typst reads this pattern too, so it has nothing that only Python knows.
ADDRESS = re.compile(
    r"\b[\w.+-]+@[\w-]+(?:\.[\w-]+)+"
    rf"|\b(?:https?://|www\.){_REST}"
    rf"|\b(?:[\w-]{{2,}}\.)+(?:{_DOMAINS})\b(?:/{_REST})?"
)


def linked(text: str) -> Markup:
    """Return the text as HTML, with each address as a link."""
    pieces, end = [], 0
    for found in ADDRESS.finditer(text):
        link = Markup('<a href="{}">{}</a>').format(_target(found[0]), found[0])
        pieces += [escape(text[end : found.start()]), link]
        end = found.end()
    return Markup().join([*pieces, escape(text[end:])])


def _target(address: str) -> str:
    if address.startswith(("http://", "https://")):
        return address
    return f"mailto:{address}" if "@" in address and "/" not in address else f"https://{address}"
