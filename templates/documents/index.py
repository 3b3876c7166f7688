"""The page that links a run's documents."""

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby, islice
from typing import Any
from urllib.parse import quote

from markupsafe import Markup, escape

from engine.priips.documents import DOCUMENT_KINDS
from templates.documents.layout import shipped
from templates.documents.sandbox import Sandbox

# The browser lays out this many cases at a time. The others wait as text, for the search.
PAGE_SIZE = 200
_FORMATS = {"pdf": "PDF", "html": "HTML", "fragment": "fragment", "json": "JSON"}
# Most paths need no quoting, and this test is much quicker than quoting them.
_PLAIN_PATH = re.compile(r"[A-Za-z0-9_./~-]*")


def index_page(
    manufacturer_name: str,
    run_id: str,
    kid_date: object,
    rows: Iterable[Mapping[str, Any]],
    report_path: str | None,
) -> Iterator[str]:
    """Yield the page in pieces. `rows` are files, sorted by product and case, and are read once."""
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
    """Return one line of HTML. A template would take seconds on a large run."""
    rows.sort(key=lambda row: (DOCUMENT_KINDS[row["kind"]].rank, row["kind"], row["language"]))
    documents = groupby(rows, key=lambda row: (row["kind"], row["language"]))
    links = "".join(_links(*document, list(files)) for document, files in documents)
    # A generic KID that is listed under a case has the range of all options.
    own = min(rows, key=lambda row: DOCUMENT_KINDS[row["kind"]].has_ranges)
    texts = own["product_name"], own["case_id"], str(own["sri"] or "").replace("-", "–")
    cells = "".join(f"<td>{escape(' '.join(text.split()))} </td>" for text in texts)
    return Markup(f"<tr>{cells}<td>{links}</td></tr>")


def _links(kind: str, language: str, files: list[Mapping[str, Any]]) -> str:
    paths = {file["format"]: _address(file["path"]) for file in files}
    links = "".join(
        f' <a href="{paths[f]}">{name}</a>' for f, name in _FORMATS.items() if f in paths
    )
    held = " <em>held back</em>" if any(file["held_back"] for file in files) else ""
    return f"<p><b>{DOCUMENT_KINDS[kind].label} {escape(language)}</b>{links}{held} </p>"
