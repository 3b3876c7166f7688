"""Jinja as the project runs it: sandboxed, bounded, and strict about unknown names."""

from collections.abc import Collection, Iterable, Mapping
from contextvars import ContextVar
from itertools import islice
from typing import Any

from jinja2 import (
    BaseLoader,
    StrictUndefined,
    Template,
    TemplateSyntaxError,
    meta,
    nodes,
    pass_context,
)
from jinja2.runtime import Context
from jinja2.sandbox import ImmutableSandboxedEnvironment

from engine.problems import nearest
from templates.documents.links import linked
from templates.documents.view import VIEW_TYPES

# A step is a turn of a loop, a call, or a character that `*` repeats. Ten years of monthly
# scenarios, the longest document, take a tenth of these.
MOST_STEPS = 100_000
_steps_left: ContextVar[list[int] | None] = ContextVar("steps_left", default=None)


def rendered(template: Template, variables: Mapping[str, object]) -> str:
    """Return the filled template. Those that it prints in turn share its steps."""
    token = _steps_left.set(_steps_left.get() or [MOST_STEPS])
    try:
        return template.render(variables)
    finally:
        _steps_left.reset(token)


def _spend(steps: int) -> None:
    if left := _steps_left.get():
        left[0] -= max(0, steps)
        if left[0] < 0:
            raise OverflowError(f"it loops or repeats more than {MOST_STEPS:,} times")


def _range(*bounds: int) -> range:
    numbers = range(*bounds)
    _spend(len(numbers[: MOST_STEPS + 1]))
    return numbers


# Jinja never evaluates a filter that takes the context ahead of time.
@pass_context
def _turns(_: Context, items: Iterable[object]) -> list[object]:
    listed = list(islice(items, MOST_STEPS + 1))
    _spend(len(listed))
    return listed


class Sandbox(ImmutableSandboxedEnvironment):
    intercepted_binops = frozenset({"*", "**"})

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
        self.globals["range"] = _range
        self.filters.update(linked=linked, turns=_turns)

    def _parse(self, source: str, name: str | None, filename: str | None) -> nodes.Template:
        tree = super()._parse(source, name, filename)
        for loop in list(tree.find_all(nodes.For)):
            loop.iter = nodes.Filter(loop.iter, "turns", [], [], None, None, lineno=loop.lineno)
        tree.set_environment(self)
        return tree

    def call(self, context: Context, function: Any, /, *args: Any, **kwargs: Any) -> Any:
        _spend(1)
        return super().call(context, function, *args, **kwargs)

    def call_binop(self, context: Context, operator: str, left: Any, right: Any) -> Any:
        if operator == "**" and isinstance(left, int) and isinstance(right, int):
            _spend(left.bit_length() * right)
        for repeated, times in ((left, right), (right, left)):
            if isinstance(repeated, str | list | tuple) and isinstance(times, int):
                _spend(len(repeated) * times)
        return super().call_binop(context, operator, left, right)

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
