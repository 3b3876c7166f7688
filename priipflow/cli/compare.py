from hashlib import sha256
from typing import TYPE_CHECKING, Any

from priipflow.cli.common import (
    HERE,
    JsonOption,
    OutputOption,
    WorkspaceOption,
    console,
    error_console,
    print_json,
)

if TYPE_CHECKING:
    from engine.review.edits import DocumentChange, Edits, InputChange
    from tasks.audit.comparison import ChangedCase, Comparison

SHOWN = 30
# Each figure has a title, a factor to its unit, and a number of decimals.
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
    from tasks.audit.comparison import CompareRequest, compare_runs

    result = compare_runs(
        CompareRequest(workspace=workspace, output=output, before=before, after=after, only=only)
    )
    for note in result.notes:
        error_console.print(f"Note: {note}")
    if json:
        print_json(_as_json(result))
    else:
        _print(result)


def _as_json(result: "Comparison") -> dict[str, Any]:
    return {
        "before": result.before.id,
        "after": result.after.id,
        "unchanged": result.unchanged,
        "needs_revision": result.needs_revision,
        "new": result.new,
        "removed": result.removed,
        "failed": result.failed,
        "changed": [
            case._asdict() | {"figures": {k: v._asdict() for k, v in case.figures.items()}}
            for case in result.changed
        ],
        "generic_kids": [one._asdict() for one in result.generic_kids],
        "makers": result.edits.makers,
        "inputs": list(map(_input_as_json, result.edits.inputs)),
        "documents": list(map(_document_as_json, result.edits.documents)),
    }


def _input_as_json(change: "InputChange") -> dict[str, Any]:
    """Return the change with the SHA-256 of each logo in place of the picture."""
    hashes = [logo and sha256(logo.content).hexdigest() for logo in change.logos or ()]
    return vars(change) | {"logos": hashes or None}


def _document_as_json(change: "DocumentChange") -> dict[str, Any]:
    words = [piece._asdict() for piece in change.words]
    return vars(change) | {"example": change.example._asdict(), "words": words}


def _print(result: "Comparison") -> None:
    old, new, changed = result.before, result.after, result.changed
    console.print(f"From {old.id} (KID date {old.kid_date}) to {new.id} ({new.kid_date}).")
    if makers := result.edits.makers:
        console.print(f"The later run was {', and '.join(makers)}.")
    for run in dict.fromkeys([old, new]):
        if run.selection:
            console.print(f"{run.id} holds only {run.selection}, so other cases are left out.")
    others = {"new": result.new, "removed": result.removed, "failed": result.failed}
    counts = ", ".join(f"{len(ids):,} {kind}" for kind, ids in others.items())
    console.print(f"Cases: {len(changed):,} changed, {counts}, {result.unchanged:,} unchanged.")
    for kind, ids in others.items():
        _print_list(kind.capitalize(), ids)
    revised = [f"{case.case_id}: {case.description}" for case in changed if case.triggers]
    revised += [f"{one.case_id} (generic KID): {one.description}" for one in result.generic_kids]
    _print_edits(result.edits)
    _print_list("To be revised under Article 15", revised)
    if not revised:
        console.print("\nNo case meets a trigger of Article 15.")
    if len(changed) == 1:
        lines = [_explained(title, name, changed[0]) for name, (title, *_) in FIGURES.items()]
        _print_list(changed[0].case_id, lines)
    elif changed:
        lines = [_explained(case.case_id, "moderate_return", case) for case in changed]
        _print_list("The moderate return in % a year, and what moved it", lines)
        console.print("\n--only CASE shows all figures of one case.")
    remarks = [f"{case.case_id}: {remark}" for case in changed for remark in case.remarks]
    _print_list("Parts that cannot be told apart", remarks)


def _print_edits(edits: "Edits") -> None:
    from templates.review.edits import document_line, input_line

    _print_list("Changed inputs", list(map(input_line, edits.inputs)))
    _print_list("Changed documents", list(map(document_line, edits.documents)))


def _explained(label: str, name: str, case: "ChangedCase") -> str:
    from engine.arrays import TOLERANCE
    from tasks.production.attribution import cause_in_words

    (_, factor, decimals), figure = FIGURES[name], case.figures[name]

    def shown(number: float | None, sign: str = "") -> str:
        return "none" if number is None else f"{number * factor:{sign}z,.{decimals}f}"

    # A smaller part is only the last bits of another machine's arithmetic.
    least = TOLERANCE * max(1, abs(figure.before or 0))
    parts = [
        f"{cause_in_words(cause, case.inputs)} {shown(part, '+')}"
        for cause, part in (figure.parts or {}).items()
        if abs(part) > least
    ]
    causes = f" ({', '.join(parts)})" if parts else ""
    return f"{label}: {shown(figure.before)} -> {shown(figure.after)}{causes}"


def _print_list(title: str, items: list[str]) -> None:
    if items:
        console.print("\n  ".join([f"\n{title}:", *items[:SHOWN]]))
    if len(items) > SHOWN:
        console.print(f"  and {len(items) - SHOWN:,} more; --json lists all")
