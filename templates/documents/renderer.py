"""From records to documents: which there are, and their files."""

import datetime
import hashlib
import json
import pickle
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any, NamedTuple

from engine.content import digest
from engine.findings import Finding
from engine.priips.documents import DocumentKind, is_too_long, past_performance_owed
from engine.priips.records import (
    FIRST_FORM,
    FORM,
    CaseRecord,
    ManufacturerRecord,
    OptionRecord,
    ProductRecord,
)
from engine.problems import Problems
from engine.standards import STANDARDS
from templates.documents import compliance
from templates.documents.brand import Logo, brand_of
from templates.documents.compose import compose, issued
from templates.documents.context import Context, Shared
from templates.documents.demo_marks import DemoMarks
from templates.documents.layout import (
    HTML_TEMPLATES,
    PDF_TEMPLATE,
    TemplateFailure,
    shipped,
    template_sources,
)
from templates.documents.markup import HtmlPrinter
from templates.documents.pdf import PdfPrinter, page_sizes
from templates.documents.serialising import as_json
from templates.documents.view import Document
from templates.documents.wording import Wording, wording_findings

_CHART = re.compile(r'\bchart\s*:|"chart"')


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
        demo: DemoMarks | None = None,
    ) -> None:
        problems, self.demo = Problems(), demo or DemoMarks()
        self._made_from = manufacturer, languages, wording, overrides, logo, pdf, demo
        self._manufacturer, self._wordings, self._pdf = manufacturer, {}, None
        self.languages, self._entries = tuple(dict.fromkeys(languages)), wording
        own_pdf = overrides.get(PDF_TEMPLATE)
        for language in self.languages:
            with problems.gathered():
                self._wordings[language, FORM] = Wording(language, wording.get(language, {}))
        with problems.gathered():
            sources = template_sources(overrides)
        with problems.gathered():
            brand = brand_of(manufacturer.colour, logo)
            if pdf:
                self._pdf = PdfPrinter(own_pdf, brand)
                problems += self._pdf.problems()
        problems.raise_any()

        # A template that was written before there were charts cannot print one.
        self._lacks_chart = pdf and own_pdf is not None and not _CHART.search(own_pdf)
        self._chart_pdf = PdfPrinter(None, brand) if self._lacks_chart else self._pdf
        for language in self.languages:
            self._wordings[language, FIRST_FORM] = Wording(
                language, wording.get(language, {}), FIRST_FORM
            )
        self._html = HtmlPrinter(sources, brand)
        self._has_own_html = any(name in HTML_TEMPLATES for name in overrides)
        self._section_look = digest(
            brand.colour, *(sources[name] for name in HTML_TEMPLATES if name != "chart.html")
        )
        self._look = digest(self._section_look, brand.logo, sources[PDF_TEMPLATE] if pdf else "")
        shipped_pdf = shipped(PDF_TEMPLATE) * self._lacks_chart
        self._chart_look = digest(self._look, sources["chart.html"], shipped_pdf)

    def __reduce__(self) -> tuple[Any, ...]:
        return _renderer_of, (pickle.dumps(self._made_from),)

    def findings(self) -> list[Finding]:
        """What the workspace's wording and templates still lack."""
        found = [
            finding
            for language in self.languages
            if language in self._entries
            for finding in wording_findings(language, self._entries[language])
        ]
        if self._lacks_chart:
            message = f"templates/{PDF_TEMPLATE} has no chart, so past performance takes ours."
            found.append(Finding("info", "no_chart_template", message))
        return found

    def fingerprint(self, language: str) -> str:
        """Changes with all that documents in this language take from the renderer."""
        manufacturer = json.dumps(vars(self._manufacturer), sort_keys=True)
        return digest(self._wordings[language, FORM].fingerprint, self._chart_look, manufacturer)

    def documents(
        self,
        product: ProductRecord,
        cases: Sequence[CaseRecord],
        options: Mapping[str, OptionRecord],
        complete: bool,
    ) -> list["UndatedDocument"]:
        """The documents for the cases of one product, premium type and term."""
        standard, documents = STANDARDS[product.standard], []
        for language in self.languages:
            of_case = defaultdict[int, Shared](dict)
            for kind, own in standard.documents(product, cases, language, complete):
                shared = None if kind == "generic" else of_case[id(own[0])]
                documents.append(self.document(kind, product, own, options, language, shared))
        return documents

    def past_performance(
        self,
        product: ProductRecord,
        cases: Sequence[CaseRecord],
        options: Mapping[str, OptionRecord],
    ) -> list["UndatedDocument"]:
        """For all cases of one product."""
        return [
            self.document(kind, product, own, options, language)
            for language in self.languages
            for kind, own in past_performance_owed(cases, options)
        ]

    def document(
        self,
        kind: DocumentKind,
        product: ProductRecord,
        cases: tuple[CaseRecord, ...],
        options: Mapping[str, OptionRecord],
        language: str,
        shared: Shared | None = None,
    ) -> "UndatedDocument":
        wording, shared = self._wordings[language, product.form], {} if shared is None else shared
        context = partial(
            Context, kind, self._manufacturer, product, cases, options, wording, self.demo, shared
        )
        return UndatedDocument(self, kind, language, cases, context)

    def look(self, kind: DocumentKind) -> str:
        """A fingerprint of the templates, colour and logo that this kind uses."""
        looks = {"section": self._section_look, "past_performance": self._chart_look}
        return looks.get(kind, self._look)

    def prints_as(self, document: Document, hashes: Mapping[str, str]) -> bool:
        """Whether its files have these hashes, by format. A changed page spares making the PDF."""
        rendered = Rendered()
        try:
            for step in (self._add_html, self._add_json, self._add_pdf):
                step(document, rendered)
                made = {k: hashlib.sha256(v).hexdigest() for k, v in rendered.files.items()}
                if not made.items() <= hashes.items():
                    return False
        except TemplateFailure:
            return False
        return made == hashes

    def can_print(self, character: str) -> bool:
        return not self._pdf or self._pdf.can_print(character)

    def print(self, document: Document) -> Rendered:
        rendered = Rendered()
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
        printer = self._chart_pdf if document.kind == "past_performance" else self._pdf
        if not printer or document.kind == "section":
            return
        data, date = as_json(document), document.issue.date
        pdf, findings = printer.print(data, date)
        if pdf and is_too_long(document.kind, page_sizes(pdf)):
            # Whole tables leave gaps at the foot of a page, which is no reason to hold a KID back.
            pdf, findings = printer.print(data, date, split_tables=True)
        if pdf and is_too_long(document.kind, page_sizes(pdf)):
            pdf, findings = printer.print(data, date, split_tables=True, tight=True)
            if pdf and not is_too_long(document.kind, page_sizes(pdf)):
                message = (
                    "The KID fits three pages with narrower spacing, in type of the same size."
                )
                findings.append(Finding("info", "tight_layout", message))
        rendered.findings += findings
        if pdf:
            rendered.files["pdf"] = pdf
            rendered.findings += compliance.page_findings(document, page_sizes(pdf))


@lru_cache(maxsize=2)
def _renderer_of(arguments: bytes) -> Renderer:
    """A worker process builds it once, and so keeps Typst's cache from batch to batch."""
    return Renderer(*pickle.loads(arguments))


class _Content(NamedTuple):
    view: Document
    findings: list[Finding]
    stand_ins: list[str]


class UndatedDocument:
    """A document before it has a date and a version. Its content is built when first asked for."""

    def __init__(
        self,
        renderer: Renderer,
        kind: DocumentKind,
        language: str,
        cases: tuple[CaseRecord, ...],
        new_context: partial[Context],
    ) -> None:
        self.kind, self.language, self.cases = kind, language, cases
        first = cases[0]
        self.subject = {
            "generic": f"{first.product}-{first.premium}-{first.term}",
            "past_performance": f"{first.product}-{first.option}",
        }.get(kind, first.case_id)
        self._renderer, self.new_context = renderer, new_context
        self._composed: _Content | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        kind, _, product, cases, options, *_, shared = self.new_context.args
        own = {case.option: options[case.option] for case in cases if case.option in options}
        return Renderer.document, (self._renderer, kind, product, cases, own, self.language, shared)

    def _content(self) -> _Content:
        if self._composed is None:
            context = self.new_context()
            view = compose(context, self.subject)
            findings = context.findings + compliance.content_findings(view, context.counted)
            self._composed = _Content(view, findings, sorted(context.stand_ins))
        return self._composed

    @property
    def view(self) -> Document:
        return self._content().view

    @property
    def stand_ins(self) -> list[str]:
        """The slots and texts that it prints without approved wording."""
        return self._content().stand_ins

    @property
    def findings(self) -> list[Finding]:
        """Those of its content. Printing it can add more."""
        return self._content().findings

    @property
    def sri(self) -> str:
        if self.kind == "past_performance":
            return ""
        classes = sorted({case.figures.sri for case in self.cases if case.figures.sri})
        return f"{classes[0]}-{classes[-1]}" if len(classes) > 1 else "".join(map(str, classes))

    @property
    def content_hash(self) -> str:
        return digest(as_json(self.view), self._renderer.look(self.kind))

    def prints_as(self, date: datetime.date, version: int, hashes: Mapping[str, str]) -> bool:
        return self._renderer.prints_as(
            issued(self.new_context(), self.view, date, version), hashes
        )

    def render(self, date: datetime.date, version: int) -> Rendered:
        document, findings, _ = self._content()
        context = self.new_context()
        rendered = self._renderer.print(issued(context, document, date, version))
        rendered.findings = list(dict.fromkeys(findings + context.findings + rendered.findings))
        return rendered
