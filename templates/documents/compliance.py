"""The checks before release. A breach is an error finding; nothing is cut or shrunk to fit."""

import html
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache

from engine.findings import Finding
from engine.priips.documents.kind import DocumentKind
from engine.priips.documents.limits import PageSizes, page_breaches, text_breaches
from templates.documents.context import MISSING
from templates.documents.links import ADDRESS
from templates.documents.view import BULLET, Document, FigureTable, Part

# The narrowest column cannot hold so many characters without a space, hyphen or slash.
_OVERLONG_WORD = re.compile(r"[^ /\-–]{56,}")


def _by_element(document: Document) -> dict[str, list[str]]:
    texts: dict[str, list[str]] = defaultdict(list)
    for element, text in texts_of(document.parts):
        if text:
            texts[element].append(text)
    return texts


def content_findings(
    kind: DocumentKind, document: Document, counted: Mapping[str, str]
) -> list[Finding]:
    findings = list(text_breaches(kind, _by_element(document), counted))
    for table in _tables(document):
        findings += _gaps(table)
    return findings


def page_findings(kind: DocumentKind, document: Document, sizes: PageSizes) -> list[Finding]:
    words = (word for _, text in texts_of(document.parts) for word in _overlong_words(text))
    findings = [
        _error("overlong_word", f"'{word}' has no place to break, and may run off the page.")
        for word in dict.fromkeys(words)
    ]
    return [*findings, *page_breaches(kind, sizes, _by_element(document))]


@lru_cache(maxsize=1024)
def _overlong_words(text: str) -> list[str]:
    # An address can break anywhere.
    return _OVERLONG_WORD.findall(ADDRESS.sub(" ", text))


def omission_findings(document: Document, markup: str) -> list[Finding]:
    """Return an error if a user's HTML leaves out a text, a figure or the draft notice."""
    body = re.sub(r"<head>.*?</head>|<[^>]*>", "", markup, flags=re.DOTALL)
    printed = _bare(html.unescape(body))
    expected = [("draft_notice", document.draft_notice), *texts_of(document.parts)]
    for table in _tables(document):
        expected += [(row.element, cell.text) for row in table.rows for cell in row.cells]
    omitted = dict.fromkeys(element for element, text in expected if _bare(text) not in printed)
    message = f"The workspace's HTML templates leave out: {', '.join(omitted)}."
    return [_error("missing_element", message)] if omitted else []


def _bare(text: str) -> str:
    return "".join(text.replace(BULLET, "").casefold().split())


def texts_of(parts: Sequence[Part]) -> Iterator[tuple[str, str]]:
    for part in parts:
        for block in part.blocks:
            if block.type == "paragraph":
                yield block.element, block.text
            elif block.type == "facts":
                yield from ((fact.element, fact.text) for fact in block.facts)
            elif block.type == "table":
                yield from ((row.element, row.detail) for row in block.rows)
            elif block.type == "scale":
                yield block.element, block.warning
            elif block.type == "chart":
                yield from ((block.element, bar.text) for one in block.groups for bar in one.bars)


def _tables(document: Document) -> list[FigureTable]:
    return [block for part in document.parts for block in part.blocks if block.type == "table"]


def _gaps(table: FigureTable) -> list[Finding]:
    if not table.columns:
        return [_error("missing_figure", f"There are no figures for '{table.element}'.")]
    gaps = [
        f"{row.element} in year {column.year}"
        for row in table.rows
        for column, cell in zip(table.columns, row.cells, strict=False)
        if cell is MISSING
    ]
    return [_error("missing_figure", f"Figures are missing: {', '.join(gaps)}.")] if gaps else []


def _error(code: str, message: str) -> Finding:
    return Finding("error", code, message)
