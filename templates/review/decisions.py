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
from templates.review.tables import uncertain_class

NAMED = 3
tally = partial(counted, thousands=",")
TRIGGERS = {
    "class_trigger": "the risk class changed",
    "return_trigger": "the moderate return moved by more than five percentage points",
}


def _named(cases: pa.Table) -> str:
    return first_few(cases["case_id"].to_pylist(), NAMED, thousands=",")


def _having(table: pa.Table, column: str, value: object) -> pa.Table:
    return table.filter(pc.field(column) == value)


def overview(content: ReviewContent) -> KeyFigures:
    def count(label: str, number: int, remark: str, tone: Tone) -> KeyFigure:
        return KeyFigure(label, f"{number:,}", remark, tone if number else "good")

    errors, warnings = (
        _having(content.findings, "severity", severity).num_rows
        for severity in ("error", "warning")
    )
    if content.changes is None:
        revisions = KeyFigure("To revise", "–", "nothing to compare with")
    else:
        revised = _having(content.changes, "needs_revision", True).num_rows
        revisions = count("To revise", revised, "under Article 15", "warning")
    products = tally(pc.count_distinct(content.cases["product"]).as_py(), "product")
    drafts = f"{content.draft_documents:,} of them drafts" if content.documents else "none made"
    return KeyFigures(
        [
            KeyFigure("Cases", f"{content.cases.num_rows:,}", f"of {products}"),
            KeyFigure("Document files", f"{content.documents:,}", drafts),
            count("Failed cases", content.failures.num_rows, "without figures", "error"),
            count("Errors", errors, "block approval", "error"),
            revisions,
            count("Warnings", warnings, "to be read", "warning"),
        ]
    )


def decisions(content: ReviewContent, kinds: pa.Table) -> list[Note]:
    """Return what the approver must decide, worst first. `kinds` are the `finding_kinds`."""
    notes = [*_errors(content, kinds), *_changes(content), *_warnings(content, kinds)]
    if not notes:
        notes = [Note("No case failed, no check fired, and no trigger is met.", "good", "Nothing.")]
    return notes + list(_remarks(content))


def _finding_note(kind: dict[str, Any], tone: Tone, advice: str = "") -> Note:
    number, about = kind["message_count"], kind["about_first"]
    lead = "" if about == "run" or about in kind["message_first"] else f"{about}: "
    example = "The first: " if number > 1 else ""
    title = f"{tally(number, tone)} of the kind {kind['code']}."
    return Note(f"{example}{lead}{kind['message_first']} {advice}".strip(), tone, title)


def _errors(content: ReviewContent, kinds: pa.Table) -> Iterator[Note]:
    if failed := content.failures.num_rows:
        text = "A failed case has no figures and no document. Correct the cause, and run again."
        yield Note(text, "error", f"{tally(failed, 'case')} failed.")
    for kind in _having(kinds, "severity", "error").to_pylist():
        if kind["code"] != "case_failed":
            yield _finding_note(kind, "error", "Correct it, or waive it with a reason.")
    for trouble in content.troubles:
        yield Note(trouble, "error", "This report is incomplete.")
    if content.held_documents:
        text = "The findings say why. They are not delivered."
        yield Note(text, "warning", f"{tally(content.held_documents, 'document file')} held back.")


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
    for run_id in content.runs_before_a_correction:
        text = (
            f"`priipflow verify {run_id}` names the cases whose published figures change by that. "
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
        text = f"{_named(removed)}. Check that this is meant, and withdraw what is still published."
        yield Note(text, "warning", f"{tally(removed.num_rows, 'case')} removed.")
    if (new := _having(changes, "status", "new")).num_rows:
        text = f"{_named(new)}. There are no earlier figures to compare with."
        yield Note(text, "info", f"{tally(new.num_rows, 'new case')}.")


def _warnings(content: ReviewContent, kinds: pa.Table) -> Iterator[Note]:
    if (uncertain := content.cases.filter(uncertain_class(content.cases))).num_rows:
        text = (
            f"{_named(uncertain)}. Within the sampling error the class could be another. Keep it, "
            "raise it with a reason, or run more paths."
        )
        title = f"{tally(uncertain.num_rows, 'case')} at the edge of a risk class."
        yield Note(text, "warning", title)
    for kind in _having(kinds, "severity", "warning").to_pylist():
        if kind["code"] != "risk_class_uncertain":
            yield _finding_note(kind, "warning")


def _remarks(content: ReviewContent) -> Iterator[Note]:
    if pattern := content.facts["selection"]:
        yield Note(f"It holds only the cases {pattern}.", "info", "This run is partial.")
    if illustrative := _having(content.cases, "illustrative", True).num_rows:
        text = "They rest on inputs that are made up or not published, and are not for customers."
        yield Note(text, "info", f"{tally(illustrative, 'illustrative case')}.")
    for language, keys in content.stand_ins.items():
        text = f"{', '.join(keys)}. Supply them in wording/{language}.toml, or as your own texts."
        yield Note(text, "info", f"Drafts in {language} print {tally(len(keys), 'stand-in')}.")
    if content.changes is None:
        text = "Without a published run or a published.csv, Article 15's triggers are not tested."
        yield Note(text, "info", "Nothing to compare with.")
