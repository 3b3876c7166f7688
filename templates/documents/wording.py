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
from templates.documents.errors import TemplateProblem, TemplateProblems, suggestion
from templates.documents.sandbox import Sandbox

LANGUAGES = ("de", "en")
COMMON_VARIABLES = (
    *("manufacturer", "website", "phone", "email", "address"),
    *("product", "option", "currency", "term", "period", "regular"),
)
_JINJA = Sandbox(autoescape=False)
_SPACES = re.compile(r"[ \t\r\n\f\v]+")
_PARAGRAPH_BREAK = re.compile(r"\n[ \t\r]*\n|\n(?=[ \t]*[-–•*] )")


@dataclass(frozen=True)
class Entry:
    """A sentence stands in for prescribed wording, and has a `source`. A label has none."""

    texts: dict[str, str]
    source: str
    variables: tuple[str, ...]

    @property
    def known(self) -> tuple[str, ...]:
        return COMMON_VARIABLES + self.variables


@cache
def catalogue() -> dict[str, Entry]:
    entries = {}
    for name in ("sentences.toml", "labels.toml"):
        text = (files(__package__) / "texts" / name).read_text(encoding="utf-8")
        for key, entry in tomllib.loads(text).items():
            texts = {language: entry[language] for language in LANGUAGES}
            entries[key] = Entry(texts, entry.get("for", ""), tuple(entry.get("with", ())))
    return entries


def one_line(text: str) -> str:
    return _SPACES.sub(" ", text).strip()


@lru_cache(maxsize=1024)
def paragraphs_of(text: str) -> tuple[str, ...]:
    """An empty line or a list's dash starts a paragraph; other line breaks are the editor's."""
    return tuple(filter(None, map(one_line, _PARAGRAPH_BREAK.split(text))))


class Phrase:
    """One entry in one language. It is compiled when first used."""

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
        if problems := _problems(self.file, language, replacements):
            raise TemplateProblems(problems)
        self.phrases = {}
        for key, entry in catalogue().items():
            own = str(replacements.get(key, "")).replace("\r\n", "\n").strip()
            is_stand_in = not own and bool(entry.source)
            self.phrases[key] = Phrase(own or entry.texts[language], is_stand_in, entry.known)
        self.fingerprint = digest(
            *(f"{key} {phrase.is_stand_in} {phrase.source}" for key, phrase in self.phrases.items())
        )


def _problems(
    file: str, language: str, replacements: Mapping[str, object]
) -> list[TemplateProblem]:
    entries, problems = catalogue(), []
    for key, text in replacements.items():
        if key not in entries:
            advice = suggestion(key, entries, "the file that `priipflow init` writes lists all")
            problems.append((file, key, f"unknown key; {advice}"))
        elif not isinstance(text, str):
            problems.append((file, key, "must be a text in quotes"))
        elif "{" in text:
            faults = _JINJA.faults(text, entries[key].known)
            problems += [(file, key, cause) for _, cause in faults]
    if not (language.isalpha() and localedata.exists(language)):
        problems.append((file, "", f"{language} is not a language's code, such as de or en"))
    elif language not in LANGUAGES:
        unfilled = [key for key in entries if not str(replacements.get(key, "")).strip()]
        if unfilled:
            cause = (
                f"wording ships in {' and '.join(LANGUAGES)} only, so this file must fill every "
                f"entry; {len(unfilled)} are empty, first {', '.join(unfilled[:3])}"
            )
            problems.append((file, "", cause))
    return problems


def starter_file(language: str) -> str:
    """The wording/<language>.toml that `init` writes: every entry, empty and explained."""
    lines = _comment(
        "Your approved wording. An empty entry keeps the stand-in shown above it, and a document "
        "is a draft while it uses a stand-in. Entries are Jinja and give plain text. All may use: "
        f"{', '.join(COMMON_VARIABLES)}."
    )
    sentences = {key: entry for key, entry in catalogue().items() if entry.source}
    for key, entry in sentences.items():
        lines += ["", *_comment(entry.source), *_starter_entry(key, entry, language, "Stand-in")]
    lines += ["", "", *_comment("Headings and labels. Left empty, these do not make a draft.")]
    for key, entry in catalogue().items():
        if key not in sentences:
            lines += ["", *_starter_entry(key, entry, language, "Default")]
    return "\n".join(lines) + "\n"


def _starter_entry(key: str, entry: Entry, language: str, role: str) -> list[str]:
    lines = _comment(f"{role}: {entry.texts.get(language, entry.texts['en'])}")
    if entry.variables:
        lines += _comment(f"Further variables: {', '.join(entry.variables)}")
    return [*lines, f'{key} = ""']


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(text, 98, break_on_hyphens=False)]
