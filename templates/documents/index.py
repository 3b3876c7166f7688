"""The page that links a run's documents."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import groupby, islice
from typing import Any
from urllib.parse import quote

from markupsafe import Markup, escape

from templates.documents.layout import shipped
from templates.documents.sandbox import Sandbox

# The browser lays out this many cases at a time. The others wait as text, for the search.
PAGE_SIZE = 200
_KINDS = {
    "kid": "KID",
    "generic": "Generic KID",
    "option": "Option",
    "offer": "Offer",
    "past_performance": "Past performance",
    "monthly_scenarios": "Monthly scenarios",
    "section": "Sections",
}
_FORMATS = {"pdf": "PDF", "html": "HTML", "fragment": "fragment", "json": "JSON"}

_PLAIN_PATH = re.compile(r"[A-Za-z0-9_./~-]*")
# Kind, language, format, and whether it is held back.
_File = tuple[str, str, str, bool]


def index_page(
    manufacturer_name: str,
    run_id: str,
    kid_date: object,
    rows: Iterable[Mapping[str, Any]],
    report_path: str | None,
) -> Iterator[str]:
    """The page in pieces. `rows` are files, sorted by product and case, and are read once."""
    cases = (_case_row(list(files)) for _, files in groupby(rows, key=lambda row: row["case_id"]))
    template = Sandbox(autoescape=True).from_string(shipped("index.html"))
    return template.generate(
        manufacturer=manufacturer_name,
        run_id=run_id,
        kid_date=str(kid_date),
        report=_address(report_path) if report_path else "",
        first=list(islice(cases, PAGE_SIZE)),
        others=cases,
        page_size=PAGE_SIZE,
    )


def _address(path: str) -> str:
    return path if _PLAIN_PATH.fullmatch(path) else quote(path.replace("\\", "/"))


def _case_row(rows: list[Mapping[str, Any]]) -> Markup:
    """One line of HTML. Built by hand, since a template would take seconds on a large run."""
    files = {(r["kind"], r["language"], r["format"], bool(r["held_back"])): r["path"] for r in rows}
    documents = "".join(
        text + (_address(files[file]) if file else "") for text, file in _links(frozenset(files))
    )
    # A generic KID that is listed under a case has the range of all options.
    own = min(rows, key=lambda row: row["kind"] == "generic")
    sri = str(own["sri"] or "").replace("-", "–")
    cells = "".join(map(_cell, (own["product_name"], own["case_id"], sri)))
    return Markup(f"<tr>{cells}<td>{documents}</td></tr>")


@lru_cache(maxsize=64)
def _cell(text: str) -> str:
    return f"<td>{escape(' '.join(text.split()))} </td>"


@lru_cache(maxsize=64)
def _links(files: frozenset[_File]) -> list[tuple[str, _File | None]]:
    """Pieces of HTML, each with the file whose address follows it. Most cases have the same."""
    pieces: list[tuple[str, _File | None]] = []
    ordered = sorted(files, key=lambda f: (_rank(f[0], _KINDS), f[:2], _rank(f[2], _FORMATS), f))
    for (kind, language), group in groupby(ordered, key=lambda file: file[:2]):
        own, name = list(group), escape(f"{_KINDS.get(kind, kind)} {language}")
        pieces.append((f"<p><b>{name}</b>", None))
        for file in own:
            label = escape(_FORMATS.get(file[2], file[2]))
            pieces += [(' <a href="', file), (f'">{label}</a>', None)]
        pieces.append((" <em>held back</em>" * any(file[3] for file in own) + " </p>", None))
    return pieces


def _rank(name: str, order: Mapping[str, str]) -> int:
    return list(order).index(name) if name in order else len(order)
