"""`priipflow what-if`: what a change would do to many cases."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from priipflow.answers import case_as_json
from priipflow.cli.assignments import swept_changes
from priipflow.cli.common import (
    HERE,
    DateOption,
    JsonOption,
    WorkspaceOption,
    console,
    error_console,
    print_json,
    print_table,
)

if TYPE_CHECKING:
    from tasks.studies.effects import Effect, Side, Variant

_SHOWN = 40
# Each figure has a title, a factor that gives its unit, and a number of decimals.
_COLUMNS = {
    "sri": ("class", 1, 0),
    "value": ("moderate payout", 1, 0),
    "annual_impact": ("cost impact in %", 100, 2),
}


def what_if(
    pattern: str,
    /,
    *,
    changes: Annotated[list[str], Parameter(name="--set", negative="")],
    out: Path | None = None,
    json: JsonOption = False,
    workspace: WorkspaceOption = HERE,
    date: DateOption = None,
) -> int:
    """What a change would do to many cases and their documents. Nothing is stored.

    Parameters
    ----------
    pattern
        The cases, such as "de_three_pot-*".
    changes
        key=value, as for show. May be repeated. FROM:TO:STEP sweeps a range, as in
        costs.premium=0.02:0.05:0.01, and so does giving one key several times.
    out
        A workbook to write, with every scenario and cost before and after.
    """
    from tasks.studies.what_if import WhatIfRequest, try_changes

    request = WhatIfRequest(
        workspace=workspace,
        pattern=pattern,
        changes=swept_changes(changes),
        kid_date=date,
        out=out,
        heading_prefix="--set ",
    )
    result = try_changes(request)
    if out:
        error_console.print(f"Wrote {out}")
    if json:
        print_json({"pattern": pattern, "variants": [*map(_as_json, result.variants)]})
    else:
        for variant in result.variants:
            _print(variant)
    return int(result.has_failures)


def _as_json(variant: "Variant") -> dict[str, Any]:
    cases = [
        {"case_id": one.case_id, "status": one.status, "triggers": one.triggers}
        | {"before": _side_as_json(one.before), "after": _side_as_json(one.after)}
        for one in variant.effects
    ]
    return {
        "set": variant.changes,
        "needs_revision": [case["case_id"] for case in cases if case["triggers"]],
        "notes": variant.notes,
        "cases": cases,
    }


def _side_as_json(side: "Side | None") -> dict[str, Any] | None:
    if side and side.figures:
        return case_as_json(side.case, side.figures)
    return {"failure": str(side.result)} if side else None


def _print(variant: "Variant") -> None:
    title = "If " + ", ".join(f"{key} = {value}" for key, value in variant.changes.items())
    moved = [one for one in variant.effects if one.status != "unchanged"]
    moved.sort(key=lambda one: (not one.triggers, one.status == "changed"))
    header = ["case", *(title for title, *_ in _COLUMNS.values())]
    print_table(title, header, map(_row, moved[:_SHOWN]))
    if len(moved) > _SHOWN:
        console.print(f"And {len(moved) - _SHOWN:,} more; --out and --json have all.")
    counts = Counter(one.status for one in variant.effects)
    console.print(f"Cases: {', '.join(f'{count:,} {kind}' for kind, count in counts.items())}.")
    revised = sum(bool(one.triggers) for one in moved)
    console.print(f"Article 15 wants the documents of {revised:,} revised.")
    for one in moved[:_SHOWN]:
        if one.triggers or one.status != "changed":
            console.print(f"  {one.case_id} {one.verdict}")
    for note in variant.notes:
        console.print(f"warning: {note}")


def _row(effect: "Effect") -> list[str]:
    sides, cells = effect.headlines, [effect.case_id]
    for name, (_, factor, decimals) in _COLUMNS.items():
        values = (side.get(name) for side in sides)
        shown = ("none" if one is None else f"{factor * one:z,.{decimals}f}" for one in values)
        cells.append("->".join(dict.fromkeys(shown)))
    return cells
