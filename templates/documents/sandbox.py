"""Jinja as the project runs it: sandboxed, and strict about unknown names."""

from collections.abc import Collection
from typing import Any

from jinja2 import BaseLoader, StrictUndefined, TemplateSyntaxError, meta, nodes
from jinja2.sandbox import ImmutableSandboxedEnvironment

from engine.problems import nearest
from templates.documents.view import VIEW_TYPES


class Sandbox(ImmutableSandboxedEnvironment):
    def __init__(self, autoescape: bool, loader: BaseLoader | None = None) -> None:
        super().__init__(
            loader=loader,
            autoescape=autoescape,
            undefined=StrictUndefined,
            trim_blocks=autoescape,
            lstrip_blocks=autoescape,
            auto_reload=False,
        )
        # Equal inputs must give equal documents.
        del self.globals["lipsum"], self.filters["random"]

    def getattr(self, obj: Any, attribute: str) -> Any:
        # The view model's fields are plain data, and checking each would double a page's time.
        if type(obj) in VIEW_TYPES and attribute in obj.__dict__:
            return obj.__dict__[attribute]
        return super().getattr(obj, attribute)

    def variables(self, source: str) -> set[str]:
        return meta.find_undeclared_variables(self.parse(source))

    def faults(self, source: str, known: Collection[str]) -> list[tuple[str, str]]:
        """Return the place and cause of a syntax error, or of each unknown variable."""
        try:
            self.compile(source)
        except TemplateSyntaxError as error:
            return [(f"line {error.lineno}", f"Jinja cannot read this: {error.message}")]
        # Jinja counts a name that is set in only one branch as undeclared.
        own = {name.name for name in self.parse(source).find_all(nodes.Name) if name.ctx == "store"}
        return [
            ("", f"unknown variable {name}{nearest(name, known)}")
            for name in sorted(self.variables(source).difference(known, own))
        ]
