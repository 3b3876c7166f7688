"""The template files, and their replacement by those in the workspace's templates/ folder."""

from collections.abc import Mapping
from functools import cache
from importlib.resources import files

from engine.problems import Problem, Problems, nearest
from templates.documents.sandbox import Sandbox

# The Jinja templates, and the variables that each is given.
HTML_TEMPLATES = {
    "page.html": ("document", "content", "style", "logo"),
    "fragment.html": ("document",),
    "block.html": ("block",),
    "chart.html": ("block", "colour", "ink", "tint"),
    "style.css": ("colour", "ink", "tint"),
}
PDF_TEMPLATE = "kid.typ"
TEMPLATES = (*HTML_TEMPLATES, PDF_TEMPLATE)


@cache
def shipped(name: str) -> str:
    return (files(__package__) / "layouts" / name).read_text(encoding="utf-8")


def template_sources(overrides: Mapping[str, str]) -> dict[str, str]:
    problems, jinja = Problems(), Sandbox(autoescape=True)
    # The printer supplies this filter; here it only has to be known.
    jinja.filters["blocks"] = str
    for name, source in overrides.items():
        file = f"templates/{name}"
        if name not in TEMPLATES:
            problems.add(file, "", f"unknown template{nearest(name, TEMPLATES)}")
        elif name in HTML_TEMPLATES:
            problems += [
                Problem(file, *fault) for fault in jinja.faults(source, HTML_TEMPLATES[name])
            ]
    problems.raise_any()
    return {name: overrides.get(name, shipped(name)).replace("\r\n", "\n") for name in TEMPLATES}


class TemplateFailure(Exception):
    """A template that cannot print this document."""

    def __init__(self, name: str, place: str, cause: str) -> None:
        super().__init__(name, place, cause)
        self.problem = Problem(f"templates/{name}", place, cause)

    def __str__(self) -> str:
        return str(self.problem)
