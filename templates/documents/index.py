"""The page that links a run's documents."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby, islice
from typing import Any

from markupsafe import Markup, escape

from engine.priips.documents import DOCUMENT_KINDS
from templates.documents.layout import shipped
from templates.documents.sandbox import Sandbox
from templates.pages.render import file_address

# The browser lays out this many cases at a time. The others wait as text, for the search.
PAGE_SIZE = 200
_FORMATS = {"pdf": "PDF", "html": "HTML", "fragment": "fragment", "json": "JSON"}
# A file's row says which of these hold for it, and for a decision who made it.
_MARKS = {
    "held_back": "held back",
    "draft": "draft",
    "unapproved": "not approved",
    "revoked": "revoked by {}",
    "withdrawn": "withdrawn by {}",
}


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
        report=file_address(report_path) if report_path else "",
        first=list(islice(cases, PAGE_SIZE)),
        others=cases,
        page_size=PAGE_SIZE,
    )


def _case_row(rows: list[Mapping[str, Any]]) -> Markup:
    """Return one line of HTML. A template would take seconds on a large run."""
    rows.sort(key=lambda row: (DOCUMENT_KINDS[row["kind"]].rank, row["kind"], row["language"]))
    documents = groupby(rows, key=lambda row: (row["kind"], row["language"]))
    links = "".join(_links(*document, list(files)) for document, files in documents)
    # A generic KID that is listed under a case has the range of all options.
    own = min(rows, key=lambda row: DOCUMENT_KINDS[row["kind"]].has_ranges)
    texts = (
        own["product_name"],
        own["fund_name"],
        own["case_id"],
        (own["sri"] or "").replace("-", "–"),
    )
    cells = "".join(f"<td>{_in_one_line(text)} </td>" if text else "<td></td>" for text in texts)
    return Markup(f"<tr>{cells}<td>{links}</td></tr>")


def _in_one_line(text: str) -> Markup:
    return escape(" ".join(text.split()))


def _links(kind: str, language: str, files: list[Mapping[str, Any]]) -> str:
    paths = {file["format"]: file_address(file["path"]) for file in files}
    links = "".join(
        f' <a href="{paths[f]}">{name}</a>' for f, name in _FORMATS.items() if f in paths
    )
    said = (text.format(files[0][mark]) for mark, text in _MARKS.items() if files[0][mark])
    marks = "".join(f" <em>{_in_one_line(text)}</em>" for text in said)
    title = f"<b>{DOCUMENT_KINDS[kind].label} {escape(language)}</b> v{files[0]['version']}"
    return f"<p>{title}{links}{marks} </p>"
