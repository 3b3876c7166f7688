"""Finds the documents that stored records are owed, and prints their files."""

import datetime
import hashlib
import json
import pickle
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any, NamedTuple

from engine.content import digest
from engine.findings import Finding
from engine.priips.documents import DOCUMENT_KINDS
from engine.priips.documents.kind import About, Candidates, DocumentKind
from engine.priips.records import CaseRecord, ManufacturerRecord, OptionRecord, ProductRecord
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
from templates.documents.view import Document, as_json
from templates.documents.wording import Wording, wording_findings

_CHART = re.compile(r'\bchart\s*:|"chart"')


@dataclass
class Rendered:
    """A document's files by format. One is absent if its template failed, as a finding says."""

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
                self._wordings[language] = Wording(language, wording.get(language, {}))
        with problems.gathered():
            sources = template_sources(overrides)
        with problems.gathered():
            brand = brand_of(manufacturer.colour, logo)
            if pdf:
                self._pdf = PdfPrinter(own_pdf, brand)
                problems += self._pdf.problems()
        problems.raise_any()

        # Where a user's template cannot print a chart, the shipped one prints those documents.
        self._lacks_chart = pdf and own_pdf is not None and not _CHART.search(own_pdf)
        self._chart_pdf = PdfPrinter(None, brand) if self._lacks_chart else self._pdf
        self._outdated = [n for n in ("block.html", PDF_TEMPLATE) if "covers" not in sources[n]]
        self._html = HtmlPrinter(sources, brand)
        self._has_own_html = any(name in HTML_TEMPLATES for name in overrides)
        self._plain_look = digest(
            brand.colour, *(sources[name] for name in HTML_TEMPLATES if name != "chart.html")
        )
        self._look = digest(self._plain_look, brand.logo, sources[PDF_TEMPLATE] if pdf else "")
        shipped_pdf = shipped(PDF_TEMPLATE) if self._lacks_chart else ""
        self._chart_look = digest(self._look, sources["chart.html"], shipped_pdf)

    def __reduce__(self) -> tuple[Any, ...]:
        return _renderer_of, (pickle.dumps(self._made_from),)

    def findings(self) -> list[Finding]:
        """Return what the workspace's wording and templates still lack."""
        found = [
            finding
            for language in self.languages
            if language in self._entries
            for finding in wording_findings(language, self._entries[language])
        ]
        if self._lacks_chart:
            message = f"templates/{PDF_TEMPLATE} has no chart, so past performance takes ours."
            found.append(Finding("info", "no_chart_template", message))
        for name in self._outdated:
            message = (
                f"templates/{name} does not read a cell's `covers`, so it may be a copy from "
                "before that was added. See that it puts the warnings below the scale, the alert "
                "in bold, and one warning across the columns without a minimum, as ours does."
            )
            found.append(Finding("warning", "outdated_template", message))
        return found

    def fingerprint(self, language: str) -> str:
        """Return a hash of all that documents in this language take from the renderer."""
        manufacturer = json.dumps(vars(self._manufacturer), sort_keys=True)
        return digest(self._wordings[language].fingerprint, self._chart_look, manufacturer)

    def documents(
        self,
        product: ProductRecord,
        cases: Sequence[CaseRecord],
        options: Mapping[str, OptionRecord],
        complete: bool,
    ) -> list["UndatedDocument"]:
        """Return the documents that the cases of one product, premium type and term are owed.

        `complete` says that none of the product's options is missing among the cases.
        """
        kinds = [kind for kind in DOCUMENT_KINDS.values() if kind.about is not About.ONE_OPTION]
        return list(self._owed(kinds, product, cases, options, complete))

    def option_documents(
        self,
        product: ProductRecord,
        cases: Sequence[CaseRecord],
        options: Mapping[str, OptionRecord],
    ) -> list["UndatedDocument"]:
        """Return the documents that are owed once for each option, given all cases of a product."""
        kinds = [kind for kind in DOCUMENT_KINDS.values() if kind.about is About.ONE_OPTION]
        return list(self._owed(kinds, product, cases, options, False))

    def _owed(
        self,
        kinds: Sequence[DocumentKind],
        product: ProductRecord,
        cases: Sequence[CaseRecord],
        options: Mapping[str, OptionRecord],
        complete: bool,
    ) -> Iterator["UndatedDocument"]:
        has_offers = STANDARDS[product.standard].has_offers
        for language in self.languages:
            candidates = Candidates(product, cases, options, language, complete, has_offers)
            of_case = defaultdict[int, Shared](dict)
            for kind in kinds:
                for own in kind.owed(candidates):
                    shared = of_case[id(own[0])] if kind.about is About.CASE else {}
                    yield self.document(kind, product, own, options, language, shared)

    def document(
        self,
        kind: DocumentKind,
        product: ProductRecord,
        cases: tuple[CaseRecord, ...],
        options: Mapping[str, OptionRecord],
        language: str,
        shared: Shared,
    ) -> "UndatedDocument":
        wording = self._wordings[language]
        context = partial(
            Context, kind, self._manufacturer, product, cases, options, wording, self.demo, shared
        )
        return UndatedDocument(self, kind, language, cases, context)

    def look(self, kind: DocumentKind) -> str:
        """Return a hash of the templates, the colour and the logo that this kind uses."""
        if kind.has_chart:
            return self._chart_look
        return self._look if kind.has_logo or "pdf" in kind.formats else self._plain_look

    def prints_as(self, kind: DocumentKind, document: Document, hashes: Mapping[str, str]) -> bool:
        """Return whether its files have these hashes. If the page differs, no PDF is made."""
        rendered = Rendered()
        try:
            for step in (self._add_html, self._add_json, self._add_pdf):
                step(kind, document, rendered)
                made = {k: hashlib.sha256(v).hexdigest() for k, v in rendered.files.items()}
                if not made.items() <= hashes.items():
                    return False
        except TemplateFailure:
            return False
        return made == hashes

    def can_print(self, character: str) -> bool:
        return not self._pdf or self._pdf.can_print(character)

    def print(self, kind: DocumentKind, document: Document) -> Rendered:
        rendered = Rendered()
        for step in (self._add_html, self._add_json, self._add_pdf):
            try:
                step(kind, document, rendered)
            except TemplateFailure as failure:
                rendered.findings.append(Finding("error", "template_failed", str(failure)))
        return rendered

    def _add_html(self, kind: DocumentKind, document: Document, rendered: Rendered) -> None:
        fragment = self._html.fragment(document)
        page = self._html.page(document, fragment, kind.has_logo)
        if "html" in kind.formats:
            rendered.files["html"] = page.encode()
        if "fragment" in kind.formats:
            rendered.files["fragment"] = fragment.encode()
        if self._has_own_html:
            rendered.findings += compliance.omission_findings(document, page)

    def _add_json(self, kind: DocumentKind, document: Document, rendered: Rendered) -> None:
        if "json" in kind.formats:
            rendered.files["json"] = as_json(document)

    def _add_pdf(self, kind: DocumentKind, document: Document, rendered: Rendered) -> None:
        printer = self._chart_pdf if kind.has_chart else self._pdf
        if not printer or "pdf" not in kind.formats:
            return
        data, date = as_json(document), document.issue.date
        pages, is_tight = kind.most_pages or kind.wished_pages, bool(kind.wished_pages)
        pdf, findings = printer.print(data, date, tight=is_tight)

        def is_too_long() -> bool:
            return bool(pdf and pages and len(page_sizes(pdf)) > pages)

        if is_too_long():
            # Whole tables leave gaps at the foot of a page, which is no reason for a further one.
            pdf, findings = printer.print(data, date, split_tables=True, tight=is_tight)
        if is_too_long() and not is_tight:
            pdf, findings = printer.print(data, date, split_tables=True, tight=True)
            if pdf and not is_too_long():
                message = (
                    "The KID fits three pages with narrower spacing, in type of the same size."
                )
                findings.append(Finding("info", "tight_layout", message))
        rendered.findings += findings
        if pdf:
            rendered.files["pdf"] = pdf
            rendered.findings += compliance.page_findings(kind, document, page_sizes(pdf))


@lru_cache(maxsize=2)
def _renderer_of(arguments: bytes) -> Renderer:
    """Build the renderer once in each worker process, which so keeps Typst's cache."""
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
        self.document_kind, self.kind = kind, kind.name
        self.language, self.cases, self.subject = language, cases, kind.about.subject(cases[0])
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
            findings = [*self.document_kind.breaches(self.cases), *context.findings]
            findings += compliance.content_findings(self.document_kind, view, context.counted)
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
        """The findings about its content. Printing it can add more."""
        return self._content().findings

    @property
    def option(self) -> str | None:
        return None if self.document_kind.has_ranges else self.cases[0].option

    @property
    def sri(self) -> str:
        if self.document_kind.about is About.ONE_OPTION:
            return ""
        classes = sorted({case.figures.sri for case in self.cases if case.figures.sri})
        return f"{classes[0]}-{classes[-1]}" if len(classes) > 1 else "".join(map(str, classes))

    @property
    def content_hash(self) -> str:
        return digest(as_json(self.view), self._renderer.look(self.document_kind))

    def prints_as(self, date: datetime.date, version: int, hashes: Mapping[str, str]) -> bool:
        document = issued(self.new_context(), self.view, date, version)
        return self._renderer.prints_as(self.document_kind, document, hashes)

    def render(self, date: datetime.date, version: int) -> Rendered:
        document, findings, _ = self._content()
        context = self.new_context()
        rendered = self._renderer.print(
            self.document_kind, issued(context, document, date, version)
        )
        about = f"{self.document_kind.label} in {self.language}"
        rendered.findings = [
            finding._replace(message=f"{about}: {finding.message}")
            for finding in dict.fromkeys(findings + context.findings + rendered.findings)
        ]
        return rendered
