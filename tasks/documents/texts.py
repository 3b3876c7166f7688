"""Checks a workspace's texts for blanks, for the demo's details and for unprintable signs."""

import unicodedata
from collections.abc import Iterator

from data.files.folders import input_files
from data.files.toml import SETTINGS_FILE, dotted, read_toml
from data.funds.columns import OBJECTIVES
from data.workspace.demo import demo_leftovers, demo_settings
from data.workspace.loading import Workspace
from engine.findings import Finding
from tasks.planning.plan import Plan
from templates.documents.characters import unusual
from templates.documents.demo_marks import DemoMarks
from templates.documents.renderer import Renderer
from templates.documents.wording import blank_findings


def blanks_in_texts(workspace: Workspace) -> Iterator[Finding]:
    own = workspace.settings.manufacturer.model_dump(include={"texts"})
    texts = [(f"{SETTINGS_FILE}, manufacturer.{key}", text) for key, text in dotted(own)]
    for id_, product in workspace.products.items():
        given = product.model_dump(include={"texts": True, "charges": {"__all__": {"text"}}})
        texts += [(workspace.where(id_, k), text) for k, text in dotted(given, into_lists=True)]
    # A file's variants share most of their texts.
    for place, text in dict.fromkeys(texts):
        yield from blank_findings(place, text)


def demo_findings(plan: Plan, demo: DemoMarks) -> Iterator[Finding]:
    settings = plan.workspace.settings
    left = [
        f'{place} has the demo\'s "{found}"'
        for place, text in _printed_texts(plan)
        if (found := demo.found_in(text))
    ]
    if demo.is_logo:
        left.append(f"{SETTINGS_FILE}, manufacturer.logo is the demo's logo")
    for one in left:
        yield Finding("warning", "demo_values", f"{one}. Documents that print it are drafts.")
    if not demo.found_in(settings.manufacturer.name) and (
        files := demo_leftovers(plan.workspace.root)
    ):
        message = f"These are still the demo's, with made-up values: {', '.join(files)}."
        yield Finding("warning", "demo_values", message)
    # Anyone may have chosen that day, so it makes no draft.
    if left and settings.kid_date == demo_settings()["kid_date"]:
        message = f"{SETTINGS_FILE}, kid_date is {settings.kid_date}, as in the demo. Is it yours?"
        yield Finding("info", "demo_values", message)


def unprintable_findings(plan: Plan, renderer: Renderer) -> list[Finding]:
    doubts = [
        (place, sign) for place, text in _printed_texts(plan) for sign in sorted(unusual(text))
    ]
    missing = {sign for sign in {sign for _, sign in doubts} if not renderer.can_print(sign)}
    return [
        Finding(
            "error",
            "missing_glyph",
            f"{place}: the PDF's font cannot print {sign!r} (U+{ord(sign):04X} "
            f"{unicodedata.name(sign, 'without a name')}), so its documents are held back.",
        )
        for place, sign in doubts
        if sign in missing
    ]


def _printed_texts(plan: Plan) -> Iterator[tuple[str, str]]:
    """Yield the place and the text of all that a document may print."""
    space = plan.workspace
    contents = {
        space.root / SETTINGS_FILE: space.settings.model_dump(
            include={"manufacturer", "portfolios", "documents"}
        )
    }
    contents |= {path: read_toml(path) for path in input_files(space.root / "wording", ".toml")}
    for path, content in contents.items():
        for key, value in dotted(content, into_lists=True):
            if isinstance(value, str):
                yield f"{path.relative_to(space.root).as_posix()}, {key}", value
    yield from dict.fromkeys(
        (space.where(id_, key), value)
        for id_, product in plan.products.items()
        for key, value in dotted(product.model_dump(), into_lists=True)
        if isinstance(value, str)
    )
    for fund in space.funds.values():
        for column, source in fund.sources.items():
            if column == "name" or column.startswith(OBJECTIVES):
                yield f"{source}, {column}", fund.values[column]
