"""The checks before release. A breach is an error finding; nothing is cut or shrunk to fit."""

import html
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache

from engine.findings import Finding
from templates.documents.context import MISSING
from templates.documents.view import Document, Kind, Table

MOST_PAGES = 3
_PAGE_LIMITED = ("kid", "generic")
CHARACTER_LIMITS = {
    "risk_explanation": (300, "Annex III, element B"),
    "other_risks": (200, "Annex III, element E"),
    "scenario_explanation": (300, "Annex V"),
    "entry_costs": (300, "Annex VII"),
    "exit_costs": (300, "Annex VII"),
    "management_costs": (150, "Annex VII"),
    "transaction_costs": (300, "Annex VII"),
    "performance_costs": (300, "Annex VII"),
}
_SECTIONS = (
    *("risk_indicator", "risk_explanation", "default_risk", "costs_over_time", "cost_footnote"),
    *("entry_costs", "exit_costs", "management_costs", "transaction_costs", "performance_costs"),
)
_SCENARIOS = ("scenarios_uncertain", "stress_explanation")
_WHOLE = (
    *("purpose", "product", "manufacturer", "website", "phone", "supervisor", "type", "term"),
    *("objectives", "intended_investor", "insurance_benefits", "insolvency", "holding_period"),
    *("complaints", "other_information"),
)
REQUIRED: dict[Kind, tuple[str, ...]] = {
    "section": (*_SECTIONS, *_SCENARIOS),
    "kid": (*_WHOLE, *_SECTIONS, *_SCENARIOS),
    "generic": (*_WHOLE, *_SECTIONS, "option_information", "performance_depends_on_option"),
    "option": ("option_objectives", *_SECTIONS, *_SCENARIOS),
    "offer": ("offer_corridor", "offer_not_guaranteed", "offer_past", "offer_method"),
}
_WHERE_TO_GIVE = {
    "website": "the manufacturer's website",
    "phone": "the manufacturer's phone",
    "option_objectives": "the option's objectives in this language",
    "cost_footnote": "the returns before and after costs",
}
# A guarantee may exist at maturity only.
_MAY_HAVE_GAPS = ("minimum",)
_A4 = (595, 842)
# More characters without a space, hyphen or slash than the narrowest column of text holds.
_OVERLONG_WORD = re.compile(r"[^ /\-–]{56,}")


def content_findings(document: Document) -> list[Finding]:
    texts: dict[str, list[str]] = defaultdict(list)
    for element, text in _texts(document):
        if text:
            texts[element].append(text)
    findings = []
    for element in REQUIRED[document.kind]:
        if element not in texts:
            name = _WHERE_TO_GIVE.get(element, f"the text '{element}'")
            findings.append(_error("missing_element", f"The document must give {name}."))
    for element, (limit, source) in CHARACTER_LIMITS.items():
        if (length := len(" ".join(texts.get(element, ())))) > limit:
            message = f"The text '{element}' has {length} characters; {source} allows {limit}."
            findings.append(_error("character_limit", message))
    for table in _tables(document):
        findings += _gaps(table)
    return findings


def is_too_long(document: Document, sizes: list[tuple[float, float]]) -> bool:
    return document.kind in _PAGE_LIMITED and len(sizes) > MOST_PAGES


def page_findings(document: Document, sizes: list[tuple[float, float]]) -> list[Finding]:
    """`sizes` are each page's width and height in points."""
    words = (word for _, text in _texts(document) for word in _overlong_words(text))
    findings = [
        _error("overlong_word", f"'{word}' has no place to break, and may run off the page.")
        for word in dict.fromkeys(words)
    ]
    if document.kind not in _PAGE_LIMITED:
        return findings
    if is_too_long(document, sizes):
        message = f"The KID has {len(sizes)} pages; the law allows {MOST_PAGES}. Shorten its texts."
        findings.append(_error("page_limit", message))
    if not sizes or any(tuple(sorted(map(round, size))) != _A4 for size in sizes):
        findings.append(_error("page_size", "The KID's pages are not A4."))
    return findings


@lru_cache(maxsize=1024)
def _overlong_words(text: str) -> list[str]:
    return _OVERLONG_WORD.findall(text)


def omission_findings(document: Document, markup: str) -> list[Finding]:
    """Whether a user's HTML template prints every text and figure, and the draft mark."""
    body = re.sub(r"<head>.*?</head>|<[^>]*>", "", markup, flags=re.DOTALL)
    printed = _bare(html.unescape(body))
    expected = [("draft_notice", document.draft_notice), *_texts(document)]
    for table in _tables(document):
        expected += [(row.element, cell.text) for row in table.rows for cell in row.cells]
    omitted = dict.fromkeys(element for element, text in expected if _bare(text) not in printed)
    message = f"The workspace's HTML templates leave out: {', '.join(omitted)}."
    return [_error("missing_element", message)] if omitted else []


def _bare(text: str) -> str:
    return "".join(text.casefold().split())


def _texts(document: Document) -> Iterator[tuple[str, str]]:
    for part in document.parts:
        for block in part.blocks:
            if block.type == "paragraph":
                yield block.element, block.text
            elif block.type == "facts":
                yield from ((fact.element, fact.text) for fact in block.facts)
            elif block.type == "table":
                yield from ((row.element, row.detail) for row in block.rows)
            elif block.type == "scale":
                yield block.element, block.warning


def _tables(document: Document) -> list[Table]:
    return [block for part in document.parts for block in part.blocks if block.type == "table"]


def _gaps(table: Table) -> list[Finding]:
    if not table.columns:
        return [_error("missing_figure", f"There are no figures for '{table.element}'.")]
    gaps = [
        f"{row.element} in year {column.year}"
        for row in table.rows
        for column, cell in zip(table.columns, row.cells, strict=False)
        if cell is MISSING and row.element not in _MAY_HAVE_GAPS
    ]
    return [_error("missing_figure", f"Figures are missing: {', '.join(gaps)}.")] if gaps else []


def _error(code: str, message: str) -> Finding:
    return Finding("error", code, message)
