"""From records to documents: which there are, and their files."""

import datetime
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from engine.content import digest
from engine.findings import Finding
from engine.priips.documents import DocumentKind, is_too_long
from engine.priips.records import CaseRecord, ManufacturerRecord, OptionRecord, ProductRecord
from engine.problems import Problems
from engine.standards import STANDARDS
from templates.documents import compliance
from templates.documents.brand import Logo, brand_of
from templates.documents.compose import compose, issued
from templates.documents.context import Context
from templates.documents.layout import (
    HTML_TEMPLATES,
    PDF_TEMPLATE,
    TemplateFailure,
    template_sources,
)
from templates.documents.markup import HtmlPrinter
from templates.documents.pdf import PdfPrinter, page_sizes
from templates.documents.view import Document
from templates.documents.wording import Wording


@dataclass
class Rendered:
    """A format is absent where its template failed, and a finding then says why."""

    files: dict[str, bytes] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)


class Renderer:
    """Makes one manufacturer's documents. Threads may share it."""

    def __init__(
        self,
        manufacturer: ManufacturerRecord,
        languages: Sequence[str],
        wording: Mapping[str, Mapping[str, Any]],
        overrides: Mapping[str, str],
        logo: Logo | None,
        pdf: bool = True,
    ) -> None:
        problems = Problems()
        self._manufacturer, self._wordings, self._pdf = manufacturer, {}, None
        for language in dict.fromkeys(languages):
            with problems.gathered():
                self._wordings[language] = Wording(language, wording.get(language, {}))
        with problems.gathered():
            sources = template_sources(overrides)
        with problems.gathered():
            brand = brand_of(manufacturer.colour, logo)
            if pdf:
                self._pdf = PdfPrinter(overrides.get(PDF_TEMPLATE), brand)
                problems += self._pdf.problems()
        problems.raise_any()

        self._html = HtmlPrinter(sources, brand)
        self._has_own_html = any(name in HTML_TEMPLATES for name in overrides)
        self._section_look = digest(brand.colour, *(sources[name] for name in HTML_TEMPLATES))
        self._look = digest(self._section_look, brand.logo, sources[PDF_TEMPLATE] if pdf else "")

    def fingerprint(self, language: str) -> str:
        """Changes with all that documents in this language take from the renderer."""
        manufacturer = json.dumps(vars(self._manufacturer), sort_keys=True)
        return digest(self._wordings[language].fingerprint, self._look, manufacturer)

    def documents(
        self,
        product: ProductRecord,
        cases: Sequence[CaseRecord],
        options: Mapping[str, OptionRecord],
        complete: bool,
    ) -> list["UndatedDocument"]:
        """The documents for the cases of one product, premium type and term."""
        documents = []
        for language, wording in self._wordings.items():
            for kind, own in STANDARDS[product.standard].documents(
                product, cases, language, complete
            ):
                context = partial(Context, kind, self._manufacturer, product, own, options, wording)
                documents.append(UndatedDocument(self, kind, language, own, context))
        return documents

    def look(self, kind: DocumentKind) -> str:
        """A fingerprint of the templates, colour and logo that this kind uses."""
        return self._section_look if kind == "section" else self._look

    def print(self, document: Document) -> Rendered:
        rendered = Rendered(findings=compliance.content_findings(document))
        for step in (self._add_html, self._add_json, self._add_pdf):
            try:
                step(document, rendered)
            except TemplateFailure as failure:
                rendered.findings.append(Finding("error", "template_failed", str(failure)))
        return rendered

    def _add_html(self, document: Document, rendered: Rendered) -> None:
        fragment = self._html.fragment(document)
        page = self._html.page(document, fragment)
        rendered.files["html"] = page.encode()
        if document.kind == "section":
            rendered.files["fragment"] = fragment.encode()
        if self._has_own_html:
            rendered.findings += compliance.omission_findings(document, page)

    def _add_json(self, document: Document, rendered: Rendered) -> None:
        if document.kind == "section":
            rendered.files["json"] = as_json(document)

    def _add_pdf(self, document: Document, rendered: Rendered) -> None:
        if not self._pdf or document.kind == "section":
            return
        data, date = as_json(document), document.issue.date
        pdf, findings = self._pdf.print(data, date)
        if pdf and is_too_long(document.kind, page_sizes(pdf)):
            # Whole tables leave gaps at the foot of a page, which is no reason to hold a KID back.
            pdf, findings = self._pdf.print(data, date, split_tables=True)
        rendered.findings += findings
        if pdf:
            rendered.files["pdf"] = pdf
            rendered.findings += compliance.page_findings(document, page_sizes(pdf))


def as_json(document: Document) -> bytes:
    return json.dumps(
        document, default=vars, ensure_ascii=False, check_circular=False, separators=(",", ":")
    ).encode()


class UndatedDocument:
    """A document before it has a date and a version. Its content is built when first asked for."""

    def __init__(
        self,
        renderer: Renderer,
        kind: DocumentKind,
        language: str,
        cases: tuple[CaseRecord, ...],
        new_context: Callable[[], Context],
    ) -> None:
        self.kind, self.language, self.cases = kind, language, cases
        first = cases[0]
        generic = f"{first.product}-{first.premium}-{first.term}"
        self.subject = generic if kind == "generic" else first.case_id
        self._renderer, self._new_context = renderer, new_context
        self._composed: tuple[Document, list[Finding]] | None = None

    def _content(self) -> tuple[Document, list[Finding]]:
        if self._composed is None:
            context = self._new_context()
            self._composed = compose(context, self.subject), context.findings
        return self._composed

    @property
    def view(self) -> Document:
        return self._content()[0]

    @property
    def sri(self) -> str:
        classes = sorted({case.figures.sri for case in self.cases if case.figures.sri})
        return f"{classes[0]}-{classes[-1]}" if len(classes) > 1 else "".join(map(str, classes))

    @property
    def content_hash(self) -> str:
        return digest(as_json(self.view), self._renderer.look(self.kind))

    def render(self, date: datetime.date, version: int) -> Rendered:
        document, findings = self._content()
        context = self._new_context()
        rendered = self._renderer.print(issued(context, document, date, version))
        rendered.findings = list(dict.fromkeys(findings + context.findings + rendered.findings))
        return rendered
