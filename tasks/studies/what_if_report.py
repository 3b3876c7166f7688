"""A what-if's effects, as JSON and as the sheets of a workbook."""

from collections.abc import Iterator, Sequence
from typing import Any

from tasks.studies.what_if import Effect, Side, Variant, as_dict
from templates.figure_tables import facts_table, figure_table
from templates.pages.blocks import Table

_SIDES = ("before", "after")
# By sheet: a list of the figures, what names its rows, and the figures in them.
_LISTS = {
    "Scenarios": ("scenarios", ("scenario", "year"), ("value", "annual_return")),
    "Costs over time": ("costs", ("year",), ("total_costs", "annual_impact")),
    "Cost composition": ("cost_rows", ("kind",), ("impact",)),
}
_HEADLINE = ("sri", "vev", "value", "annual_return", "total_costs", "annual_impact")
_TRIGGERS = {"risk_class": "the risk class", "moderate_return": "the moderate return"}


def described(variant: Variant) -> dict[str, Any]:
    cases = [
        {"case_id": one.case_id, "status": one.status, "triggers": one.triggers}
        | {"before": _side(one.before), "after": _side(one.after)}
        for one in variant.effects
    ]
    revised = [case["case_id"] for case in cases if case["triggers"]]
    return {
        "set": variant.changes,
        "needs_revision": revised,
        "notes": variant.notes,
        "cases": cases,
    }


def _side(side: Side | None) -> dict[str, Any] | None:
    if side and side.figures:
        return as_dict(side.case, side.figures)
    return {"failure": str(side.result)} if side else None


def headline(side: Side | None) -> dict[str, float | None]:
    """The class, and the moderate scenario and its costs at the recommended holding period."""
    if not (figures := side and side.figures):
        return {}
    moderate = [row for row in figures.scenarios if row.scenario == "moderate"][-1]
    known = vars(figures) | moderate._asdict() | figures.costs[-1]._asdict()
    return {name: known[name] for name in _HEADLINE}


def verdict(effect: Effect) -> str:
    """What becomes of the case's documents."""
    if effect.triggers:
        return f"must be revised: {' and '.join(map(_TRIGGERS.__getitem__, effect.triggers))}"
    if effect.after and effect.status == "failed":
        return f"fails: {effect.after.result}"
    return "figures change" if effect.status == "changed" else effect.status


def sheets(pattern: str, variants: Sequence[Variant]) -> dict[str, Table]:
    keys = [f"--set {key}" for key in variants[0].changes]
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
    cases = (
        names | {"documents": verdict(one)} | _paired(headline(one.before), headline(one.after))
        for names, one in effects
    )
    found = {
        "What-if": facts_table(facts),
        "Cases": figure_table([*keys, "case_id", "documents", *_both(_HEADLINE)], cases),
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
