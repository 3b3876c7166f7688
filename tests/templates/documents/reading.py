"""Reads documents back with other libraries than those that wrote them."""

import io
from html.parser import HTMLParser

from pypdf import PdfReader


def spaced(text):
    return " ".join(text.split())


def pdf_of(rendered):
    return PdfReader(io.BytesIO(rendered.files["pdf"]))


def pdf_text(rendered):
    return spaced(" ".join(page.extract_text() for page in pdf_of(rendered).pages))


class Html(HTMLParser):
    """The visible text, the tags, and the figures of each table row."""

    def __init__(self, rendered, format="html"):
        super().__init__()
        self.pieces, self.tags, self.rows, self._open = [], set(), {}, None
        self.feed(rendered.files[format].decode())
        self.text = spaced("".join(self.pieces))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.pieces.append("" if tag == "a" else " ")
        is_figure = tag == "td" and dict(attributes).get("class") != "kid-detail"
        self._open = "figure" if is_figure else tag
        if tag == "tr":
            self._row = self.rows.setdefault(dict(attributes).get("data-element"), [])

    def handle_endtag(self, tag):
        self._open = None
        self.pieces.append("" if tag == "a" else " ")

    def handle_data(self, data):
        if self._open == "figure":
            self._row.append(spaced(data))
        if self._open not in ("style", "title"):
            self.pieces.append(data)


def errors(rendered):
    return {f.code: f.message for f in rendered.findings if f.severity == "error"}
