"""Reads the sentences of a stored document's page, and pairs those of two versions."""

import html
import re
from collections.abc import Iterator
from difflib import SequenceMatcher
from functools import lru_cache
from typing import NamedTuple

_UNSEEN = re.compile(
    r"<(head|style|script)\b.*?</\1>|<footer class=\"kid-foot\".*?</footer>|<!--.*?-->", re.S | re.I
)
_PICTURE = re.compile(r"<img\b[^>]*?\bsrc=(\"[^\"]*\"|'[^']*')", re.I)
_INLINE = re.compile(r"</?(?:a|b|i|u|em|strong|small|sub|sup)\b[^>]*>", re.I)
_TAGGED = re.compile(r"<(/?\w*+)[^>]*+>\s*+([^<]+)")
_SPACES = re.compile(r"[ \t\r\n]+")
_SENTENCE_END = re.compile(r"(?<=\w\w[.!?]) (?=[^\W\da-zäöüß])")
# A cell that holds a figure has no longer word than a currency's code.
_WORD = re.compile(r"[^\W\d]{4}")
# Two sentences that have less in common are a removed and an added one.
_ALIKE = 0.4


class Sentence(NamedTuple):
    """`place` is the heading above it."""

    place: str
    text: str


class Page(NamedTuple):
    """`figures` are the cells of tables and the labels of charts."""

    sentences: list[Sentence]
    figures: list[str]
    pictures: list[str]


def read_page(markup: str) -> Page:
    """Return what a page shows, without the line that gives its date and version."""
    body = _INLINE.sub("", _UNSEEN.sub("", markup)).replace("</dt><dd", ": <span")
    page, place, label = Page([], [], _PICTURE.findall(body)), "", ""
    for tag, raw in _TAGGED.findall(body):
        text = _plain(raw)
        if tag == "dt" and text.endswith(":"):
            label = f"{text} "
        elif tag in ("td", "text") and not _WORD.search(text):
            page.figures.append(text)
        else:
            place = text if tag in ("h1", "h2") else place
            page.sentences.extend(_sentences(place, label + text))
            label = ""
    return page


# Most texts stand in many documents.
@lru_cache(maxsize=4096)
def _plain(markup: str) -> str:
    return _SPACES.sub(" ", html.unescape(markup)).strip()


@lru_cache(maxsize=4096)
def _sentences(place: str, text: str) -> tuple[Sentence, ...]:
    return tuple(Sentence(place, one) for one in _SENTENCE_END.split(text) if one)


def changed_sentences(old: Page, new: Page) -> Iterator[tuple[str, str, str]]:
    """Yield the place and both texts of each sentence that differs. A missing one is empty."""
    before, after = ([sentence.text for sentence in page.sentences] for page in (old, new))
    for tag, i, j, k, m in SequenceMatcher(None, before, after, autojunk=False).get_opcodes():
        if tag == "equal":
            continue
        gone, come = old.sentences[i:j], new.sentences[k:m]
        for one in come:
            partner = max(gone, key=lambda other: _likeness(other, one), default=None)
            if partner and (j - i == m - k == 1 or _likeness(partner, one) >= _ALIKE):
                gone.remove(partner)
                yield one.place, partner.text, one.text
            else:
                yield one.place, "", one.text
        yield from ((one.place, one.text, "") for one in gone)


def _likeness(one: Sentence, other: Sentence) -> float:
    return SequenceMatcher(None, one.text.split(), other.text.split()).quick_ratio()
