"""The top of the report: what the person who approves must decide."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from engine.phrases import counted, first_few
from engine.priips.revision import REVIEW_MONTHS, review_is_overdue
from templates.pages.blocks import KeyFigure, KeyFigures, Note, Tone
from templates.review.content import ReviewContent

NAMED = 3
Kind = dict[str, Any]
tally = partial(counted, thousands=",")
TRIGGERS = {
    "class_trigger": "the risk class changed",
    "return_trigger": "the moderate return moved by more than five percentage points",
}


def _named(content: ReviewContent, cases: pa.Table) -> str:
    """Return the first few products and funds of these cases, by name."""
    names = dict.fromkeys(content.subjects[id_].name for id_ in cases["case_id"].to_pylist())
    return first_few(list(names), NAMED, "; ", ",")


def _having(table: pa.Table, column: str, value: object) -> pa.Table:
    return table.filter(pc.field(column) == value)


def overview(content: ReviewContent) -> KeyFigures:
    def count(label: str, number: int, remark: str, tone: Tone) -> KeyFigure:
        return KeyFigure(label, f"{number:,}", remark, tone if number else "good")

    errors, warnings = (_having(content.findings, "severity", s) for s in ("error", "warning"))
    blocking, seen = (
        _having(errors, "waived", False).num_rows,
        _having(warnings, "seen", True).num_rows,
    )
    effect = "block approval" if content.needs_approval else "block delivery"
    waived = f"{errors.num_rows:,} waived" if errors.num_rows else ""
    if content.changes is None:
        revisions = KeyFigure("To revise", "–", "nothing to compare with")
    else:
        revised = _having(content.changes, "needs_revision", True).num_rows
        revised += len(content.generic_revisions)
        revisions = count("To revise", revised, "under Article 15", "warning")
    products = tally(pc.count_distinct(content.cases["product"]).as_py(), "product")
    drafts = f"{content.draft_documents:,} of them drafts" if content.documents else "none made"
    return KeyFigures(
        [
            KeyFigure("Cases", f"{content.cases.num_rows:,}", f"of {products}"),
            KeyFigure("Document files", f"{content.documents:,}", drafts),
            count("Failed cases", content.failures.num_rows, "without figures", "error"),
            count("Errors", blocking, effect if blocking else waived, "error"),
            revisions,
            count(
                "New warnings",
                warnings.num_rows - seen,
                f"and {seen:,} seen before" if seen else "",
                "warning",
            ),
        ]
    )


def decisions(content: ReviewContent, kinds: list[Kind]) -> list[Note]:
    """Return what the approver must decide, worst first. `kinds` are the findings, `grouped`."""
    notes = [*_errors(content, kinds), *_edits(content), *_changes(content), *_warnings(kinds)]
    if not notes:
        notes = [
            Note("No case failed, no finding is new, and no trigger is met.", "good", "Nothing.")
        ]
    return notes + list(_remarks(content))


def _finding_note(kind: Kind, tone: Tone, advice: str = "") -> Note:
    number = kind["message_count"]
    about = ", ".join(filter(None, [kind["name_first"], kind["document_first"]]))
    lead = ("The first: " if number > 1 else "") + (f"{about}: " if about else "")
    title = f"{tally(number, kind['severity'])} of the kind {kind['code']}."
    return Note(f"{lead}{kind['message_first']} {advice}".strip(), tone, title)


def _errors(content: ReviewContent, kinds: list[Kind]) -> Iterator[Note]:
    if failed := content.failures.num_rows:
        text = "A failed case has no figures and no document. Correct the cause, and run again."
        yield Note(text, "error", f"{tally(failed, 'case')} failed.")
    advice = "Correct it, or waive it with a reason." if content.needs_approval else "Correct it."
    for kind in kinds:
        if kind["severity"] == "error" and kind["waived"]:
            yield _finding_note(kind, "info", "It was waived.")
        elif kind["severity"] == "error" and kind["code"] != "case_failed":
            yield _finding_note(kind, "error", advice)
    for trouble in content.troubles:
        yield Note(trouble, "error", "This report is incomplete.")
    if content.held_documents:
        text = "The findings say why. They are not delivered."
        yield Note(text, "warning", f"{tally(content.held_documents, 'document file')} held back.")


def _edits(content: ReviewContent) -> Iterator[Note]:
    edits = content.edits
    if inputs := [one for one in edits.inputs if not one.is_routine]:
        names = dict.fromkeys(one.subject or one.file for one in inputs)
        text = f"{first_few(list(names), 2 * NAMED, '; ', ',')}. “Changed inputs” has each."
        yield Note(text, "warning", f"{tally(len(inputs), 'input')} changed.")
    if worded := [one for one in edits.documents if one.words and not one.is_in_figures]:
        text = "“Changed documents” has each, with the words marked."
        yield Note(text, "warning", f"{tally(len(worded), 'sentence')} changed.")
    if unread := sum(one.documents for one in edits.documents if one.aspect == "unreadable"):
        text = "A stored file is missing or altered, so its changes are not shown."
        yield Note(text, "error", f"{tally(unread, 'document')} cannot be compared.")


def _changes(content: ReviewContent) -> Iterator[Note]:
    changes, day = content.changes, content.kid_date
    if changes is None:
        return
    if revised := _having(changes, "needs_revision", True).num_rows:
        met = [
            f"{cause} in {tally(number, 'case')}"
            for trigger, cause in TRIGGERS.items()
            if (number := _having(changes, trigger, True).num_rows)
        ]
        text = f"Article 15 calls for a revised document, because {', and '.join(met)}."
        yield Note(text, "warning", f"{tally(revised, 'case')} to revise.")
    if generic := content.generic_revisions:
        names = dict.fromkeys(content.subjects[one.case_id].name for one in generic)
        text = f"{first_few(list(names), NAMED, '; ', ',')}. Each prints ranges over its options."
        yield Note(text, "warning", f"{tally(len(generic), 'generic KID')} to revise.")
    for run_id in content.runs_before_a_correction:
        text = (
            f"`priipflow verify {run_id}` names the cases whose figures change by that. "
            "Revise those documents, even where Article 15's triggers are not met."
        )
        yield Note(text, "warning", f"The method has been corrected since run {run_id}.")
    oldest = pc.min(changes.filter(pc.field("status") != "removed")["kid_date_before"]).as_py()
    if oldest and review_is_overdue(oldest, day):
        text = (
            f"The oldest figures compared are of {oldest}. "
            f"Article 15 allows {REVIEW_MONTHS} months."
        )
        yield Note(text, "warning", "The yearly review is overdue.")
    if (removed := _having(changes, "status", "removed")).num_rows:
        text = (
            f"{_named(content, removed)}. Check that this is meant. "
            "If any of their documents went out, withdraw them."
        )
        yield Note(text, "warning", f"{tally(removed.num_rows, 'case')} removed.")
    if (new := _having(changes, "status", "new")).num_rows:
        text = f"{_named(content, new)}. There are no earlier figures to compare with."
        yield Note(text, "info", f"{tally(new.num_rows, 'new case')}.")


def _warnings(kinds: list[Kind]) -> Iterator[Note]:
    for kind in kinds:
        if kind["severity"] != "warning" or kind["seen"]:
            continue
        if kind["code"] == "risk_class_uncertain":
            text = (
                f"{first_few(kind['name_distinct'], NAMED, '; ', ',')}. Within the sampling error "
                "the class could be another. Keep it, raise it with a reason, or run more paths."
            )
            title = f"{tally(kind['message_count'], 'case')} at the edge of a risk class."
            yield Note(text, "warning", title)
        else:
            yield _finding_note(kind, "warning")


def _remarks(content: ReviewContent) -> Iterator[Note]:
    if pattern := content.facts["selection"]:
        yield Note(f"It holds only the cases {pattern}.", "info", "This run is partial.")
    if illustrative := _having(content.cases, "illustrative", True).num_rows:
        text = "They rest on inputs that are made up or not published, and are not for customers."
        yield Note(text, "info", f"{tally(illustrative, 'illustrative case')}.")
    if waiting := content.unapproved_documents:
        text = "That is the state when this report was written."
        yield Note(text, "info", f"{tally(waiting, 'document version')} not approved.")
    if content.changes is None:
        text = (
            "Without an earlier release or a published.csv, Article 15's triggers are not tested."
        )
        yield Note(text, "info", "Nothing to compare with.")
