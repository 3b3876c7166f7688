"""The operation that tells what changed between two runs, and why."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import pyarrow.compute as pc

from data.results.store import Row
from data.review.changes import GenericRevision, changes_between, generic_revisions
from data.review.edition import Edition
from data.review.key_figures import KEY_FIGURES, key_figures, selected
from data.review.names import Names
from engine.problems import InputError
from engine.review.edits import Edits
from tasks.operation import Request
from tasks.past.corrections import corrections_since
from tasks.production.attribution import Attribution, attribute
from tasks.production.edits import edits_between, within
from tasks.release.baseline import as_baseline

_TRIGGERS = {"class_trigger": "risk_class", "return_trigger": "moderate_return"}


@dataclass(frozen=True, kw_only=True)
class CompareRequest(Request):
    before: str
    after: str
    only: str | None = None


class ComparedRun(NamedTuple):
    id: str
    kid_date: date
    selection: str | None


class FigureChange(NamedTuple):
    """`parts` add up to the change, by cause. Neither is known where a run lacks the figure."""

    before: float | None
    after: float | None
    change: float | None
    parts: dict[str, float] | None


class ChangedCase(NamedTuple):
    """`triggers` are those of Article 15, and `remarks` name causes that cannot be told apart.

    `name` is that of the product and fund. `inputs` names by cause what differs for this case.
    """

    case_id: str
    description: str
    triggers: list[str]
    figures: dict[str, FigureChange]
    remarks: list[str]
    name: str
    inputs: Mapping[str, Sequence[str]]


@dataclass(frozen=True)
class Comparison:
    """The cases of two runs by what became of them, each list with the most pressing first."""

    before: ComparedRun
    after: ComparedRun
    unchanged: int
    new: list[str]
    removed: list[str]
    failed: list[str]
    changed: list[ChangedCase]
    notes: list[str]
    generic_kids: list[GenericRevision]
    edits: Edits

    @property
    def needs_revision(self) -> list[str]:
        """The cases that meet a trigger of Article 15, and then their generic KIDs."""
        cases = [case.case_id for case in self.changed if case.triggers]
        return cases + [one.case_id for one in self.generic_kids]


def compare_runs(request: CompareRequest) -> Comparison:
    """Compare the cases that both runs were asked for, and attribute each change to its causes."""
    store, notes = request.store, []
    before, after = store.run(request.before), store.run(request.after)
    if newer := store.passed_over(request.before) or store.passed_over(request.after):
        notes.append(f"latest is the newest whole run, not the partial {newer.id}.")
    if before == after:
        notes.append("both names mean the same run.")
    if set(corrections_since(before)) != set(corrections_since(after)):
        notes.append(
            "the method was corrected between these runs. That counts as settings and code, and "
            "`priipflow verify` names the cases."
        )
    patterns = request.only, before.facts["selection"], after.facts["selection"]
    old, new = (selected(key_figures(run), *patterns) for run in (before, after))
    failures = selected(after.table("failures"), *patterns)
    changes = changes_between(as_baseline(before, old), new, failures)
    if not changes.num_rows:
        wanted = " and ".join(dict.fromkeys(filter(None, patterns))) or "*"
        raise InputError.at("", "", f"no case of these runs matches {wanted}")

    def ids(status: str) -> list[str]:
        return list(changes.filter(pc.field("status") == status)["case_id"].to_pylist())

    changed = changes.filter(pc.field("status") == "changed")
    attributions = attribute(before, after, changed["case_id"])
    rows = (row for batch in changed.to_batches(5000) for row in batch.to_pylist())
    names = Names(before, after)
    # Of a run that was rendered again, `approved` means the edition that was approved.
    approved = [row["edition"] or 0 for row in before.standing_approvals()]
    earlier = Edition(before, max(approved) if request.before == "approved" else before.edition)
    return Comparison(
        ComparedRun(before.id, before.kid_date, before.facts["selection"]),
        ComparedRun(after.id, after.kid_date, after.facts["selection"]),
        unchanged=len(ids("unchanged")),
        new=ids("new"),
        removed=ids("removed"),
        failed=ids("failed"),
        changed=[_changed_case(row, attributions[row["case_id"]], names) for row in rows],
        notes=notes,
        generic_kids=generic_revisions(after, changes, [before.id]),
        edits=edits_between(
            store, {earlier: None}, Edition.present(after), within(after, *patterns)
        ),
    )


def _changed_case(row: Row, attribution: Attribution, names: Names) -> ChangedCase:
    figures = {}
    for name in KEY_FIGURES:
        old, new, parts = row[f"{name}_before"], row[f"{name}_after"], attribution.parts.get(name)
        figures[name] = FigureChange(old, new, new - old if parts else None, parts)
    triggers = [name for column, name in _TRIGGERS.items() if row[column]]
    inputs = {cause: own for cause, own in attribution.inputs.items() if own}
    about = attribution.remarks, names.of_case(row["product"], row["case_id"]), inputs
    return ChangedCase(row["case_id"], row["description"], triggers, figures, *about)
