"""The page that links a run's documents."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby, islice
from typing import Any, NamedTuple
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


class _File(NamedTuple):
    kind: str
    language: str
    format: str
    path: str
    held_back: bool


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
    return quote(str(path).replace("\\", "/"))


def _case_row(rows: list[Mapping[str, Any]]) -> Markup:
    """One line of HTML. Built by hand, since a template would take seconds on a large run."""
    files = sorted(
        {_File(r["kind"], r["language"], r["format"], r["path"], r["held_back"]) for r in rows},
        key=lambda file: (_rank(file.kind, _KINDS), file.language, _rank(file.format, _FORMATS)),
    )
    documents = "".join(
        _document(list(own)) for _, own in groupby(files, key=lambda file: file[:2])
    )
    # A generic KID that is listed under a case has the range of all options.
    own = min(rows, key=lambda row: row["kind"] == "generic")
    sri = str(own["sri"] or "").replace("-", "–")
    texts = (own["product_name"], own["case_id"], sri)
    cells = "".join(f"<td>{escape(' '.join(text.split()))} </td>" for text in texts)
    return Markup(f"<tr>{cells}<td>{documents}</td></tr>")


def _rank(name: str, order: Mapping[str, str]) -> int:
    return list(order).index(name) if name in order else len(order)


def _document(files: list[_File]) -> str:
    first = files[0]
    name = escape(f"{_KINDS.get(first.kind, first.kind)} {first.language}")
    links = "".join(
        f' <a href="{_address(file.path)}">{escape(_FORMATS.get(file.format, file.format))}</a>'
        for file in files
        if file.path
    )
    mark = " <em>held back</em>" if any(file.held_back for file in files) else ""
    return f"<p><b>{name}</b>{links}{mark} </p>"
