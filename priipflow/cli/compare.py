"""`priipflow compare`."""

from typing import TYPE_CHECKING, Any

from priipflow.cli.common import (
    HERE,
    JsonOption,
    OutputOption,
    WorkspaceOption,
    console,
    error_console,
    output_folder,
    print_json,
)

if TYPE_CHECKING:
    from tasks.audit.comparison import Comparison

SHOWN = 30
TRIGGER_KEYS = {"class_trigger": "risk_class", "return_trigger": "moderate_return"}
# By figure: its title, the factor to its unit, and its decimals.
FIGURES = {
    "sri": ("Risk class", 1, 0),
    "vev": ("VEV in %", 100, 2),
    "stress": ("Stress", 1, 0),
    "unfavourable": ("Unfavourable", 1, 0),
    "moderate": ("Moderate", 1, 0),
    "favourable": ("Favourable", 1, 0),
    "moderate_return": ("Moderate return in %", 100, 2),
    "total_costs": ("Total costs", 1, 0),
    "annual_impact": ("Cost impact in %", 100, 2),
}


def compare(
    before: str,
    after: str,
    /,
    *,
    only: str | None = None,
    json: JsonOption = False,
    workspace: WorkspaceOption = HERE,
    output: OutputOption = None,
) -> None:
    """What changed between two runs, and why.

    Parameters
    ----------
    before
        The earlier run: its id or the start of it, `approved` or `latest`.
    after
        The later run.
    only
        Compare only the cases that match this pattern. One case is shown with all its figures.
    """
    from data.results.store import Store
    from tasks.audit.comparison import compare_runs

    store = Store(output_folder(workspace, output))
    old, new = store.run(before), store.run(after)
    if newer := store.passed_over(before) or store.passed_over(after):
        error_console.print(f"Note: latest is the newest whole run, not the partial {newer.id}.")
    if old == new:
        error_console.print("Note: both names mean the same run.")
    content = {"before": old.id, "after": new.id, **_content(compare_runs(old, new, only))}
    if json:
        print_json(content)
        return
    console.print(f"From {old.id} (KID date {old.kid_date}) to {new.id} ({new.kid_date}).")
    for run in {old.id: old, new.id: new}.values():
        if pattern := run.facts["selection"]:
            console.print(f"{run.id} holds only {pattern}, so other cases are left out.")
    _print(content)


def _content(comparison: "Comparison") -> dict[str, Any]:
    cases: dict[str, list[Any]] = {"new": [], "removed": [], "failed": [], "changed": []}
    unchanged = 0
    for row in (row for batch in comparison.changes.to_batches(5000) for row in batch.to_pylist()):
        if row["status"] == "unchanged":
            unchanged += 1
        elif row["status"] == "changed":
            cases["changed"].append(_changed_case(row, comparison))
        else:
            cases[row["status"]].append(row["case_id"])
    revised = [case["case_id"] for case in cases["changed"] if case["triggers"]]
    return {"unchanged": unchanged, "needs_revision": revised, **cases}


def _changed_case(row: dict[str, Any], comparison: "Comparison") -> dict[str, Any]:
    attribution, figures = comparison.attributions[row["case_id"]], {}
    for name in FIGURES:
        old, new, parts = row[f"{name}_before"], row[f"{name}_after"], attribution.parts.get(name)
        change = new - old if parts else None
        figures[name] = {"before": old, "after": new, "change": change, "parts": parts}
    return {
        "case_id": row["case_id"],
        "description": row["description"],
        "triggers": [name for column, name in TRIGGER_KEYS.items() if row[column]],
        "figures": figures,
        "remarks": attribution.remarks,
    }


def _print(content: dict[str, Any]) -> None:
    changed, kinds = content["changed"], ("new", "removed", "failed")
    counts = ", ".join(f"{len(content[kind]):,} {kind}" for kind in ("changed", *kinds))
    console.print(f"Cases: {counts}, {content['unchanged']:,} unchanged.")
    for kind in kinds:
        _print_list(kind.capitalize(), content[kind])
    revised = [f"{case['case_id']}: {case['description']}" for case in changed if case["triggers"]]
    _print_list("To be revised under Article 15", revised)
    if not revised:
        console.print("No case meets a trigger of Article 15.")
    if len(changed) == 1:
        (case,) = changed
        lines = [_explained(title, name, case) for name, (title, *_) in FIGURES.items()]
        _print_list(case["case_id"], lines)
    elif changed:
        lines = [_explained(case["case_id"], "moderate_return", case) for case in changed]
        _print_list("The moderate return in % a year, and what moved it", lines)
        console.print("\n--only CASE shows all figures of one case.")
    remarks = [f"{case['case_id']}: {remark}" for case in changed for remark in case["remarks"]]
    _print_list("Parts that cannot be told apart", remarks)


def _explained(label: str, name: str, case: dict[str, Any]) -> str:
    from tasks.production.attribution import CAUSES

    (_, factor, decimals), figure = FIGURES[name], case["figures"][name]

    def shown(number: float | None, sign: str = "") -> str:
        return "none" if number is None else f"{number * factor:{sign}z,.{decimals}f}"

    parts = [f"{CAUSES[cause]} {shown(part, '+')}" for cause, part in _parts(figure)]
    causes = f" ({', '.join(parts)})" if parts else ""
    return f"{label}: {shown(figure['before'])} -> {shown(figure['after'])}{causes}"


def _parts(figure: dict[str, Any]) -> list[tuple[str, float]]:
    """Without those that are only the last bits of another machine."""
    from engine.arrays import TOLERANCE

    least = TOLERANCE * max(1, abs(figure["before"] or 0))
    return [(cause, part) for cause, part in (figure["parts"] or {}).items() if abs(part) > least]


def _print_list(title: str, items: list[str]) -> None:
    if items:
        more = [f"and {len(items) - SHOWN:,} more; --json lists all"] * (len(items) > SHOWN)
        console.print("\n  ".join([f"\n{title}:", *items[:SHOWN], *more]))
