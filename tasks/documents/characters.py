"""Finds the characters in a workspace's texts that no PDF can print."""

import unicodedata

from engine.findings import Finding
from tasks.documents.texts import printed_texts
from tasks.planning.plan import Plan
from templates.documents.characters import unusual
from templates.documents.renderer import Renderer


def unprintable_findings(plan: Plan, renderer: Renderer) -> list[Finding]:
    doubts = [
        (place, sign) for place, text in printed_texts(plan) for sign in sorted(unusual(text))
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
