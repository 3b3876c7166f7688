"""Finds the characters in a workspace's texts that no PDF can print."""

import unicodedata
from collections.abc import Iterator

from data.files.folders import input_files
from data.files.toml import SETTINGS_FILE, dotted, read_toml
from data.funds.columns import OBJECTIVES
from data.workspace.plan import Plan
from engine.findings import Finding
from templates.documents.characters import unusual
from templates.documents.renderer import Renderer


def unprintable_findings(plan: Plan, renderer: Renderer) -> list[Finding]:
    doubts = [(place, sign) for place, text in _texts(plan) for sign in sorted(unusual(text))]
    missing = {sign for sign in {sign for _, sign in doubts} if not renderer.can_print(sign)}
    return [
        Finding(
            "warning",
            "missing_glyph",
            f"{place}: the PDF's font cannot print {sign!r} (U+{ord(sign):04X} "
            f"{unicodedata.name(sign, 'without a name')}), so its documents are held back.",
        )
        for place, sign in doubts
        if sign in missing
    ]


def _texts(plan: Plan) -> Iterator[tuple[str, str]]:
    space = plan.workspace
    contents = {
        space.root / SETTINGS_FILE: space.settings.model_dump(
            include={"manufacturer", "portfolios"}
        )
    }
    contents |= {
        space.file("products", id_): one.model_dump() for id_, one in plan.products.items()
    }
    contents |= {path: read_toml(path) for path in input_files(space.root / "wording", ".toml")}
    for path, content in contents.items():
        for key, value in dotted(content, into_lists=True):
            if isinstance(value, str):
                yield f"{path.relative_to(space.root).as_posix()}, {key}", value
    for fund in space.funds.values():
        for column, source in fund.sources.items():
            if column == "name" or column.startswith(OBJECTIVES):
                yield f"{source}, {column}", fund.values[column]
