from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from priipflow.cli.common import (
    HERE,
    DateOption,
    JsonOption,
    WorkspaceOption,
    console,
    print_json,
    print_table,
    write_workbook,
)

if TYPE_CHECKING:
    from tasks.studies.what_if import Effect, Variant

_SHOWN = 40
# By figure: its title, the factor to its unit, and its decimals.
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
    from tasks.studies.changes import swept_changes
    from tasks.studies.what_if import variants
    from tasks.studies.what_if_report import described, sheets

    found = list(variants(workspace, pattern, date, swept_changes(changes)))
    if out:
        write_workbook(out, lambda: sheets(pattern, found))
    if json:
        print_json({"pattern": pattern, "variants": [*map(described, found)]})
    else:
        for variant in found:
            _print(variant)
    return int(any(one.status == "failed" for variant in found for one in variant.effects))


def _print(variant: "Variant") -> None:
    from tasks.studies.what_if_report import verdict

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
            console.print(f"  {one.case_id} {verdict(one)}")
    for note in variant.notes:
        console.print(f"warning: {note}")


def _row(effect: "Effect") -> list[str]:
    from tasks.studies.what_if_report import headline

    sides, cells = (headline(effect.before), headline(effect.after)), [effect.case_id]
    for name, (_, factor, decimals) in _COLUMNS.items():
        values = (side.get(name) for side in sides)
        shown = ("none" if one is None else f"{factor * one:z,.{decimals}f}" for one in values)
        cells.append("->".join(dict.fromkeys(shown)))
    return cells
