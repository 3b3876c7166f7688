"""Gathers what the report shows from a stored run, and stores the report beside it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from data.results.atomic import write_bytes
from data.results.records import manufacturer_record
from data.results.store import Run, Store
from data.review.changes import changes_between, changes_by_product
from data.review.key_figures import key_figures, selected
from data.workspace.loading import Workspace
from data.workspace.snapshot import load_snapshot
from engine.arrays import TOLERANCE
from engine.problems import InputError
from tasks.past.corrections import corrections_since
from tasks.production.attribution import CAUSES, attribute
from tasks.production.calibration_review import calibration_reviews
from tasks.release.baseline import NO_BASELINE, baseline_of
from templates.review.content import Cause, ReviewContent
from templates.review.report import render_review


@dataclass(frozen=True)
class Review:
    """`baseline` completes the sentence "Compared with …".

    `changes` has a `case_id` and a `change` for each case that differs, the most pressing first.
    `needs_revision` are the cases that meet a trigger of Article 15.
    """

    path: Path
    baseline: str
    changes: list[dict[str, str]]
    needs_revision: list[str]


def write_review(store: Store, run: Run, workspace: Workspace | None = None) -> Review:
    """Write `report.html` and `report.xlsx`, or `report.2.html` and so on where they exist.

    `workspace` is the run's own copy, where it is loaded already.
    """
    content = _content(store, run, workspace)
    with store.lock("review"):
        names = ("report.html" if n == 1 else f"report.{n}.html" for n in count(1))
        path = next(run.folder / name for name in names if not (run.folder / name).exists())
        page, workbook = render_review(content, path.with_suffix(".xlsx").name)
        # The page comes last: where it exists, so does its workbook.
        write_bytes(path.with_suffix(".xlsx"), workbook)
        write_bytes(path, page.encode("utf-8"))
    if content.changes is None:
        return Review(path, content.baseline, [], [])
    differing = content.changes.filter(pc.field("status") != "unchanged")
    rows = differing.select(["case_id", "description"]).rename_columns(["case_id", "change"])
    revised = differing.filter(differing["needs_revision"])["case_id"]
    return Review(path, content.baseline, rows.to_pylist(), revised.to_pylist())


def _content(store: Store, run: Run, workspace: Workspace | None) -> ReviewContent:
    """Gather the report. The figures are stored, so what cannot be read is only reported."""
    cases, failures, troubles = key_figures(run), run.table("failures"), []
    try:
        baseline = baseline_of(store, run)
        description = baseline.description
    except InputError as error:
        baseline, description = NO_BASELINE, "nothing: the earlier figures cannot be read"
        troubles.append(f"The earlier figures cannot be read: {error}")
    try:
        calibrations = calibration_reviews(
            workspace or load_snapshot(run.inputs, run.kid_date), cases
        )
    except InputError as error:
        calibrations = []
        troubles.append(f"The run's calibrations cannot be shown: {error}")
    before = selected(baseline.figures, run.facts["selection"])
    changes = changes_between(before, cases, failures) if baseline.sources else None
    causes = [] if changes is None else _causes(store, run, changes, baseline.runs)
    about = ["severity", "code", "product", "case_id", "message"]
    findings = [run.table(name, columns=about) for name in ("findings", "document_findings")]
    drafts = run.table("documents", columns=["draft"])["draft"]
    return ReviewContent(
        run.id,
        manufacturer_record(run).name,
        run.facts,
        run.manifest["versions"],
        cases,
        failures,
        pa.concat_tables(findings),
        description,
        baseline.runs,
        changes,
        None if changes is None else changes_by_product(changes),
        calibrations,
        documents=len(drafts),
        draft_documents=pc.sum(drafts).as_py() or 0,
        held_documents=run.table("held_documents", columns=["kind"]).num_rows,
        troubles=troubles,
        causes=causes,
        stand_ins=_stand_ins(run),
        runs_before_a_correction=[
            one for one in baseline.runs if corrections_since(store.run(one))
        ],
    )


def _stand_ins(run: Run) -> dict[str, list[str]]:
    table = run.table("documents", columns=["language", "stand_ins"]).drop_null()
    found = defaultdict(set)
    for row in table.group_by(table.column_names).aggregate([]).to_pylist():
        found[row["language"]].update(row["stand_ins"].split())
    return {language: sorted(keys) for language, keys in sorted(found.items()) if keys}


def _causes(store: Store, run: Run, changes: pa.Table, runs: Sequence[str]) -> list[Cause]:
    """Return why each case to revise has changed. Each takes up to four more computations."""
    revised, causes = changes.filter(changes["needs_revision"]), []
    for origin in pc.unique(revised["origin"]).to_pylist():
        cases = revised.filter(pc.field("origin") == origin)["case_id"]
        found, why_not = {}, f"{origin} has figures, but not the inputs behind them."
        try:
            found = attribute(store.run(origin), run, cases) if origin in runs else {}
        except InputError as error:
            why_not = f"The inputs cannot be read: {error.problems[0]}"
        if not found:
            causes += [Cause(case_id, "unknown", {}, why_not) for case_id in cases.to_pylist()]
        for case_id, attribution in found.items():
            for cause, name in CAUSES.items():
                parts = {figure: of[cause] for figure, of in attribution.parts.items()}
                if any(abs(part) > TOLERANCE for part in parts.values()):
                    causes.append(Cause(case_id, name, parts, " ".join(attribution.remarks)))
    return causes
