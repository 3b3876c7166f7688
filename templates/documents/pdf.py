"""Prints the view model as PDF/A through Typst. Texts reach Typst as a JSON file, never as code."""

import datetime
import json
import re
import shutil
import tempfile
import threading
import weakref
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.findings import Finding
from engine.problems import Problem
from templates.documents.brand import Brand
from templates.documents.characters import printable_json
from templates.documents.layout import PDF_TEMPLATE, TemplateFailure, shipped
from templates.documents.links import ADDRESS
from templates.documents.trial import SAMPLE, never_ends

if TYPE_CHECKING:
    import typst

STANDARDS: Any = ["a-2a", "ua-1"]
_MAIN = "main.typ"
_MEDIA_BOX = re.compile(rb"/MediaBox\s*\[\s*0 0 ([\d.]+) ([\d.]+)\s*\]")
_NO_GLYPH = re.compile(r'the text `"(.*?)"` could not be displayed')
_LINE = re.compile(rf"{re.escape(_MAIN)}:(\d+)")
_PARSED = "the template has been parsed"
_LOGO_ALONE = b'#set document(title: "-")\n#image(json("brand.json").logo, alt: "-", width: 1cm)'


class PdfPrinter:
    def __init__(self, override: str | None, brand: Brand) -> None:
        self._override, self._local = override, threading.local()
        source = (shipped(PDF_TEMPLATE) if override is None else override).replace("\r\n", "\n")
        self._logo = f"logo.{brand.logo_format}" if brand.logo else None
        self._files = {
            _MAIN: source.encode(),
            "brand.json": json.dumps(brand.colours | {"logo": self._logo}).encode(),
        } | ({self._logo: brand.logo} if self._logo else {})

    def problems(self) -> list[Problem]:
        """Return a user's template's syntax errors and huge loops, and a logo unfit for PDF/A."""
        problems = []
        if self._override is not None:
            # Typst parses a whole file before it runs the first line.
            error = self._error_of(f'#panic("{_PARSED}");'.encode() + self._files[_MAIN])
            if error and _PARSED not in error.message:
                problems.append(_failure(error).problem)
            elif never_ends(self._files | _data_files(SAMPLE), _MAIN):
                cause = (
                    "it takes too much time or memory for a short document; look for a huge loop"
                )
                problems.append(Problem(f"templates/{PDF_TEMPLATE}", "", cause))
        if self._logo and (error := self._error_of(_LOGO_ALONE)):
            problems.append(Problem("priipflow.toml", "manufacturer.logo", error.message))
        return problems

    def print(
        self, document: bytes, date: str, split_tables: bool = False, tight: bool = False
    ) -> tuple[bytes | None, list[Finding]]:
        import typst

        midnight = datetime.datetime.fromisoformat(date).replace(tzinfo=datetime.UTC)
        try:
            pdf, warnings = self._compile(_data_files(document, split_tables, tight), midnight)
        except typst.TypstError as error:
            if not (characters := dict.fromkeys(_NO_GLYPH.findall(error.diagnostic))):
                raise _failure(error) from error
            message = f"The PDF's font cannot print these characters: {' '.join(characters)}"
            return None, [Finding("error", "missing_glyph", message)]
        return pdf, [
            Finding("warning", "template_warning", f"templates/{PDF_TEMPLATE}: {warning.message}")
            for warning in warnings
        ]

    def can_print(self, character: str) -> bool:
        text = f"a\\u{{{ord(character):x}}}a"
        source = f'#set document(title: "-")\n#text(font: "Source Sans Pro", "{text}")'
        return self._error_of(source.encode()) is None

    def _error_of(self, source: bytes) -> "typst.TypstError | None":
        import typst

        try:
            self._compile({_MAIN: source}, 0)
        except typst.TypstError as error:
            return error
        return None

    def _compile(self, own_files: dict[str, bytes], timestamp: datetime.datetime | int) -> Any:
        if not hasattr(self._local, "project"):
            self._local.project = _Project()
        return self._local.project.compile(self._files | own_files, timestamp)


class _Project:
    """One thread's compiler, and its files.

    They lie on the disk, since Typst parses all that it gets in memory as markup, every time.
    And data in a file, unlike `sys_inputs`, lets it reuse the last document's layout.
    """

    def __init__(self) -> None:
        import typst

        self._folder = Path(tempfile.mkdtemp(prefix="priipflow-"))
        weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
        # The font package has each font in two formats. Typst would take whichever the file
        # system lists first, and so two installations would give different bytes.
        for font in (files("font_source_sans_pro") / "files").iterdir():
            if font.name.endswith(".ttf"):
                (self._folder / font.name).write_bytes(font.read_bytes())
        self._written: dict[str, bytes] = {_MAIN: b""}
        (self._folder / _MAIN).touch()
        fonts = typst.Fonts(False, False, [self._folder])
        self._compiler = typst.Compiler(self._folder / _MAIN, self._folder, fonts)

    def compile(self, contents: dict[str, bytes], timestamp: datetime.datetime | int) -> Any:
        for name, content in contents.items():
            if content != self._written.get(name):
                # Some file systems wait for the disk when a file is emptied.
                mode = "wb" if self._written.pop(name, None) is None else "r+b"
                with (self._folder / name).open(mode) as file:
                    file.write(content)
                    file.truncate()
                self._written[name] = content
        return self._compiler.compile_with_warnings(pdf_standards=STANDARDS, timestamp=timestamp)


def _data_files(
    document: bytes, split_tables: bool = False, tight: bool = False
) -> dict[str, bytes]:
    layout = {"split_tables": split_tables, "tight": tight, "address": ADDRESS.pattern}
    return {"document.json": printable_json(document), "layout.json": json.dumps(layout).encode()}


def _failure(error: "typst.TypstError") -> TemplateFailure:
    line = _LINE.search(error.diagnostic)
    return TemplateFailure(PDF_TEMPLATE, f"line {line[1]}" if line else "", error.message)


def page_sizes(pdf: bytes) -> list[tuple[float, float]]:
    """Return each page's width and height in points, which Typst leaves uncompressed."""
    return [(float(width), float(height)) for width, height in _MEDIA_BOX.findall(pdf)]
