"""Prints the view model as PDF/A through Typst. Texts reach Typst as a JSON file, never as code."""

import datetime
import json
import re
import threading
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING, Any

from engine.findings import Finding
from templates.documents.brand import Brand
from templates.documents.errors import TemplateProblem
from templates.documents.layout import PDF_TEMPLATE, TemplateFailure, shipped

if TYPE_CHECKING:
    import typst

STANDARDS: Any = ["a-2a", "ua-1"]
_MEDIA_BOX = re.compile(rb"/MediaBox\s*\[\s*0 0 ([\d.]+) ([\d.]+)\s*\]")


class PdfPrinter:
    def __init__(self, override: str | None, brand: Brand) -> None:
        self._override, self._brand = override, brand
        self._local = threading.local()
        source = (shipped(PDF_TEMPLATE) if override is None else override).replace("\r\n", "\n")
        logo = f"logo.{brand.logo_format}" if brand.logo else None
        self._files = {
            "main.typ": source.encode(),
            "brand.json": json.dumps(brand.colours | {"logo": logo}).encode(),
        }
        if logo:
            self._files[logo] = brand.logo

    def problems(self) -> list[TemplateProblem]:
        return []

    def print(self, document: bytes, date: str) -> tuple[bytes | None, list[Finding]]:
        import typst

        if not hasattr(self._local, "compiler"):
            self._local.compiler = typst.Compiler(font_paths=_fonts(), ignore_system_fonts=True)
        midnight = datetime.datetime.fromisoformat(date).replace(tzinfo=datetime.UTC)
        try:
            pdf, warnings = self._local.compiler.compile_with_warnings(
                self._files | {"document.json": document},
                pdf_standards=STANDARDS,
                timestamp=midnight,
            )
        except typst.TypstError as error:
            raise TemplateFailure(PDF_TEMPLATE, "", error.diagnostic) from error
        return pdf, [Finding("warning", "typst", warning.message) for warning in warnings]


@cache
def _fonts() -> "typst.Fonts":
    import typst

    return typst.Fonts(False, False, [str(files("font_source_sans_pro") / "files")])


def page_sizes(pdf: bytes) -> list[tuple[float, float]]:
    return [(float(width), float(height)) for width, height in _MEDIA_BOX.findall(pdf)]
