"""The documents' sentences and labels, and their replacement by the workspace's wording."""

import json
import re
import textwrap
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from importlib.resources import files

from babel import localedata
from jinja2 import Template

from engine.content import digest
from engine.findings import Finding
from engine.priips.documents.limits import CHARACTER_LIMITS
from engine.problems import Problems, nearest
from templates.documents.sandbox import Sandbox, rendered
from templates.documents.view import BULLET

COMMON_VARIABLES = (
    *("manufacturer", "website", "phone", "email", "address"),
    *("product", "option", "currency", "term", "period", "regular", "for_life"),
)
# These frame every page, and the draft mark does not cover them, so English cannot stand in.
_FRAME = ("territory", "page", "issued", "label_date", "draft")
_JINJA = Sandbox(autoescape=False)
_SPACES = re.compile(r"[ \t\r\n\f\v]+")
_BRACKETS = re.compile(r"\[([^\[\]]{0,200})\]")
# What makes brackets a blank: only a unit, a mark for the value, or alternatives to choose from.
_BLANK = re.compile(
    r"^(?:[\s.,0%€]|EUR|CHF)*$|[?…●•]|\.\.\.|(?<![^\W_])(?:[xX]+|_+)(?![^\W_])|^[^:.]+/[^:.]+$"
)
_CODE = re.compile(r"\{[{%#].*?[}%#]\}", re.DOTALL)
_PARAGRAPH_BREAK = re.compile(r"\n[ \t\r]*\n|\n(?=[ \t]*[-–•*] )")
_ITEM = re.compile(r"^[-–•*] ")


@dataclass(frozen=True)
class Slot:
    """A place for a text: a prescribed sentence, which has a legal `source`, or a label."""

    source: str
    variables: tuple[str, ...]
    note: str
    when: str
    limit: int | None

    @property
    def known(self) -> tuple[str, ...]:
        return COMMON_VARIABLES + self.variables


@cache
def slots() -> dict[str, Slot]:
    described = tomllib.loads((files(__package__) / "slots.toml").read_text(encoding="utf-8"))
    return {
        key: Slot(
            slot.get("for", ""),
            tuple(slot.get("with", ())),
            slot.get("note", ""),
            slot.get("when", ""),
            CHARACTER_LIMITS.get(key, (None,))[0],
        )
        for key, slot in described.items()
    }


@cache
def shipped_texts() -> dict[str, dict[str, str]]:
    """Return the texts by language, and then by slot. Each file in texts/ is a language."""
    return {
        file.name.removesuffix(".toml"): tomllib.loads(file.read_text(encoding="utf-8"))
        for file in sorted((files(__package__) / "texts").iterdir(), key=lambda file: file.name)
        if file.name.endswith(".toml")
    }


def stand_in(language: str, key: str) -> str:
    """Return a slot's shipped text. English stands in for a language that is not shipped."""
    return shipped_texts().get(language, shipped_texts()["en"])[key]


def blank_in(text: str) -> str:
    """Return the first blank of the law's template that is still unfilled, such as [x]."""
    return next((found[0] for found in _bracketed(text) if _BLANK.search(found[1])), "")


def _bracketed(text: str) -> Iterator[re.Match[str]]:
    return _BRACKETS.finditer(_CODE.sub("-", text)) if "[" in text else iter(())


def blank_findings(place: str, text: str) -> Iterator[Finding]:
    if blank := blank_in(text):
        message = f"{place} has the unfilled blank {blank}, so its documents are drafts."
        yield Finding("warning", "unfilled_blank", message)
    elif found := next((one for one in _bracketed(text) if not one[1].isdigit()), None):
        message = f"{place} has {found[0]}, which is printed as it is. Is it a blank to fill in?"
        yield Finding("warning", "square_brackets", message)


def one_line(text: str) -> str:
    return _SPACES.sub(" ", text).strip()


@lru_cache(maxsize=1024)
def paragraphs_of(text: str) -> tuple[str, ...]:
    """Split a text at empty lines and at a list's dashes, which become bullets.

    Other line breaks become spaces.
    """
    lines = filter(None, map(one_line, _PARAGRAPH_BREAK.split(text)))
    return tuple(_ITEM.sub(BULLET, line) for line in lines)


def as_sentence(text: str) -> str:
    """Return the text on one line, with a capital and a full stop."""
    text = one_line(text)
    return text and text[0].upper() + text[1:] + ("" if text[-1] in ".!?" else ".")


class Phrase:
    """One slot's text in one language. It is compiled when first used."""

    def __init__(self, source: str, is_stand_in: bool, known: tuple[str, ...]) -> None:
        self.source, self.is_stand_in, self._known = source, is_stand_in, known
        self.is_fixed = "{" not in source
        self.filled = lru_cache(maxsize=256, typed=True)(self._fill)

    @cached_property
    def variables(self) -> tuple[str, ...]:
        return tuple(_JINJA.variables(self.source).intersection(self._known))

    @cached_property
    def _template(self) -> Template:
        return _JINJA.from_string(self.source)

    def _fill(self, *values: object) -> str:
        return rendered(self._template, dict(zip(self.variables, values, strict=True))).strip()


class Wording:
    """Every entry of one language: the workspace's where it is filled, or else the shipped one."""

    def __init__(self, language: str, replacements: Mapping[str, object]) -> None:
        self.language, self.file = language, f"wording/{language}.toml"
        wording_problems(language, replacements).raise_any()
        self.phrases = {}
        for key, slot in slots().items():
            own = str(replacements.get(key, "")).replace("\r\n", "\n").strip()
            is_stand_in = not own and (bool(slot.source) or language not in shipped_texts())
            is_stand_in |= bool(blank_in(own)) or _is_request(language, key, own)
            self.phrases[key] = Phrase(own or stand_in(language, key), is_stand_in, slot.known)
        self.territory = self.phrases["territory"].source.upper()
        self.fingerprint = digest(
            *(f"{key} {phrase.is_stand_in} {phrase.source}" for key, phrase in self.phrases.items())
        )


def _is_request(language: str, key: str, text: str) -> bool:
    """Return whether the text is a copied stand-in in brackets, which only asks for a text."""
    return text.startswith("[") and text == stand_in(language, key)


def wording_problems(language: str, replacements: Mapping[str, object]) -> Problems:
    file, problems = f"wording/{language}.toml", Problems()
    for key, text in replacements.items():
        if key not in slots():
            hint = nearest(key, slots()) or "; the file that `priipflow init` writes lists all"
            problems.add(file, key, f"unknown key{hint}")
        elif not isinstance(text, str):
            problems.add(file, key, "must be a text in quotes")
        elif "{" in text:
            for _, cause in _JINJA.faults(text, slots()[key].known):
                problems.add(file, key, cause)
    territory = str(replacements.get("territory", "")).strip()
    if not (re.fullmatch("[a-z]{2,3}", language) and localedata.exists(language)):
        problems.add(file, "", f"{language} is not a language's code, such as de or en")
    elif territory and not (territory.isalnum() and localedata.exists(f"{language}_{territory}")):
        problems.add(file, "territory", f"{territory} is no country with formats for {language}")
    needed = (key for key in slots() if key in replacements or key in _FRAME)
    unfilled = [key for key in needed if not str(replacements.get(key, "")).strip()]
    if unfilled and language not in shipped_texts():
        cause = (
            f"wording ships in {', '.join(shipped_texts())} only, so this file must fill every "
            f"entry; {len(unfilled)} are empty, first {', '.join(unfilled[:3])}"
        )
        problems.add(file, "", cause)
    return problems


def wording_findings(language: str, entries: Mapping[str, object]) -> Iterator[Finding]:
    file, is_own = f"wording/{language}.toml", language not in shipped_texts()
    for key, text in entries.items():
        if not _is_request(language, key, str(text)):
            yield from blank_findings(f"{file}, {key}", str(text))
    # An empty entry may be meant, but one that is absent is probably newer than the file.
    lacking = [
        key for key, slot in slots().items() if key not in entries and (slot.source or is_own)
    ]
    if lacking:
        message = (
            f"{file} lacks these slots: {', '.join(lacking)}. A document that prints the "
            "stand-in of one is a draft. `priipflow wording` writes a workbook with all slots."
        )
        yield Finding("warning", "new_slots", message)


def wording_file(language: str, entries: Mapping[str, str]) -> str:
    """Return a wording/<language>.toml with every entry explained. `init` writes it empty."""
    lines = _comment(
        "Your approved wording. An empty entry keeps the stand-in shown above it, and a document "
        "is a draft while it uses a stand-in. Entries are Jinja and give plain text. All may use: "
        f"{', '.join(COMMON_VARIABLES)}."
    )
    for key, slot in slots().items():
        if slot.source:
            lines += _entry(key, language, "Stand-in", entries.get(key, ""))
    lines += ["", "", *_comment("Headings and labels. Left empty, these do not make a draft.")]
    for key, slot in slots().items():
        if not slot.source:
            lines += _entry(key, language, "Default", entries.get(key, ""))
    return "\n".join(lines) + "\n"


def _entry(key: str, language: str, role: str, text: str) -> list[str]:
    slot = slots()[key]
    lines = _comment(slot.source or slot.note)
    if slot.limit:
        lines += _comment(f"The law's limit: {slot.limit} characters")
    lines += _comment(f"{role}: {stand_in(language, key)}")
    if slot.variables:
        lines += _comment(f"Further variables: {', '.join(slot.variables)}")
    return ["", *lines, f"{key} = {json.dumps(text, ensure_ascii=False)}"]


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(text, 98, break_on_hyphens=False)]
