"""The documents' sentences and labels, and their replacement by the workspace's wording."""

import re
import textwrap
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from importlib.resources import files

from babel import localedata
from jinja2 import Template

from engine.content import digest
from engine.problems import Problems, nearest
from templates.documents.sandbox import Sandbox

COMMON_VARIABLES = (
    *("manufacturer", "website", "phone", "email", "address"),
    *("product", "option", "currency", "term", "period", "regular"),
)
_JINJA = Sandbox(autoescape=False)
_SPACES = re.compile(r"[ \t\r\n\f\v]+")
_PARAGRAPH_BREAK = re.compile(r"\n[ \t\r]*\n|\n(?=[ \t]*[-–•*] )")


@dataclass(frozen=True)
class Slot:
    """A sentence stands in for prescribed wording, and has a `source`. A label has none."""

    source: str
    variables: tuple[str, ...]
    note: str

    @property
    def known(self) -> tuple[str, ...]:
        return COMMON_VARIABLES + self.variables


@cache
def slots() -> dict[str, Slot]:
    described = tomllib.loads((files(__package__) / "slots.toml").read_text(encoding="utf-8"))
    return {
        key: Slot(slot.get("for", ""), tuple(slot.get("with", ())), slot.get("note", ""))
        for key, slot in described.items()
    }


@cache
def shipped_texts() -> dict[str, dict[str, str]]:
    """By language, and then by slot. Each file in texts/ is a language."""
    return {
        file.name.removesuffix(".toml"): tomllib.loads(file.read_text(encoding="utf-8"))
        for file in sorted((files(__package__) / "texts").iterdir(), key=lambda file: file.name)
        if file.name.endswith(".toml")
    }


def one_line(text: str) -> str:
    return _SPACES.sub(" ", text).strip()


@lru_cache(maxsize=1024)
def paragraphs_of(text: str) -> tuple[str, ...]:
    """An empty line or a list's dash starts a paragraph; other line breaks are the editor's."""
    return tuple(filter(None, map(one_line, _PARAGRAPH_BREAK.split(text))))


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
        return self._template.render(dict(zip(self.variables, values, strict=True))).strip()


class Wording:
    """Every entry of one language: the workspace's where it is filled, or else the shipped one."""

    def __init__(self, language: str, replacements: Mapping[str, object]) -> None:
        self.language, self.file = language, f"wording/{language}.toml"
        _problems(self.file, language, replacements).raise_any()
        self.phrases = {}
        for key, slot in slots().items():
            own = str(replacements.get(key, "")).replace("\r\n", "\n").strip()
            text = own or shipped_texts()[language][key]
            self.phrases[key] = Phrase(text, not own and bool(slot.source), slot.known)
        self.territory = self.phrases["territory"].source.upper()
        self.fingerprint = digest(
            *(f"{key} {phrase.is_stand_in} {phrase.source}" for key, phrase in self.phrases.items())
        )


def _problems(file: str, language: str, replacements: Mapping[str, object]) -> Problems:
    problems = Problems()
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
    if language not in shipped_texts():
        unfilled = [key for key in slots() if not str(replacements.get(key, "")).strip()]
        if unfilled:
            cause = (
                f"wording ships in {', '.join(shipped_texts())} only, so this file must fill every "
                f"entry; {len(unfilled)} are empty, first {', '.join(unfilled[:3])}"
            )
            problems.add(file, "", cause)
    return problems


def starter_file(language: str) -> str:
    """The wording/<language>.toml that `init` writes: every entry, empty and explained."""
    lines = _comment(
        "Your approved wording. An empty entry keeps the stand-in shown above it, and a document "
        "is a draft while it uses a stand-in. Entries are Jinja and give plain text. All may use: "
        f"{', '.join(COMMON_VARIABLES)}."
    )
    for key, slot in slots().items():
        if slot.source:
            lines += _starter_entry(key, slot, language, "Stand-in")
    lines += ["", "", *_comment("Headings and labels. Left empty, these do not make a draft.")]
    for key, slot in slots().items():
        if not slot.source:
            lines += _starter_entry(key, slot, language, "Default")
    return "\n".join(lines) + "\n"


def _starter_entry(key: str, slot: Slot, language: str, role: str) -> list[str]:
    lines = _comment(slot.source or slot.note)
    lines += _comment(f"{role}: {shipped_texts()[language][key]}")
    if slot.variables:
        lines += _comment(f"Further variables: {', '.join(slot.variables)}")
    return ["", *lines, f'{key} = ""']


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(text, 98, break_on_hyphens=False)]
