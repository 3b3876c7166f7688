"""Lays a what-if's effects out as the sheets of a workbook."""

from collections.abc import Iterator, Sequence
from typing import Any

from tasks.studies.effects import HEADLINE, Effect, Variant
from templates.figure_tables import facts_table, figure_table
from templates.pages.blocks import Table

_SIDES = ("before", "after")
# Each sheet shows one list of a case's figures: its name, its rows' labels, and their figures.
_LISTS = {
    "Scenarios": ("scenarios", ("scenario", "year"), ("value", "annual_return")),
    "Costs over time": ("costs", ("year",), ("total_costs", "annual_impact")),
    "Cost composition": ("cost_rows", ("kind",), ("impact",)),
}


def sheets(pattern: str, variants: Sequence[Variant], heading_prefix: str) -> dict[str, Table]:
    keys = [heading_prefix + key for key in variants[0].changes]
    effects = [
        (dict(zip(keys, variant.changes.values(), strict=True)) | {"case_id": one.case_id}, one)
        for variant in variants
        for one in variant.effects
    ]
    facts = {
        "What": f"A what-if on {pattern}. It is a trial: nothing of it is stored or approved.",
        "Before": "The workspace as it is, computed anew.",
        "Cases": "Payout and return are the moderate scenario's, at the end of the term.",
        "Notes": " ".join(dict.fromkeys(note for one in variants for note in one.notes)) or "None.",
    }
    cases = (names | {"documents": one.verdict} | _paired(*one.headlines) for names, one in effects)
    found = {
        "What-if": facts_table(facts),
        "Cases": figure_table([*keys, "case_id", "documents", *_both(HEADLINE)], cases),
    }
    for title, (name, labels, figures) in _LISTS.items():
        rows = (names | row for names, one in effects for row in _rows(one, name, labels))
        found[title] = figure_table([*keys, "case_id", *labels, *_both(figures)], rows)
    return found


def _both(names: Sequence[str]) -> list[str]:
    return [f"{name}_{side}" for name in names for side in _SIDES]


def _paired(*rows: dict[str, Any]) -> dict[str, Any]:
    return {
        f"{name}_{side}": value
        for side, row in zip(_SIDES, rows, strict=True)
        for name, value in row.items()
    }


def _rows(effect: Effect, name: str, labels: Sequence[str]) -> Iterator[dict[str, Any]]:
    before, after = (
        {row[: len(labels)]: row._asdict() for row in getattr(side and side.figures, name, ())}
        for side in (effect.before, effect.after)
    )
    for key in before | after:
        yield dict(zip(labels, key, strict=True)) | _paired(before.get(key, {}), after.get(key, {}))
