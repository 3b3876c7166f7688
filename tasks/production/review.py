"""Gathers what the report shows from a stored run, and stores the report beside it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from data.results.atomic import write_bytes
from data.results.records import manufacturer_record
from data.results.store import Row, Run, Store
from data.review.changes import changes_between, changes_by_product, generic_revisions
from data.review.document_changes import pages_of
from data.review.edition import Edition
from data.review.key_figures import key_figures, selected
from data.review.names import Names
from data.workspace.loading import Workspace
from data.workspace.snapshot import load_snapshot
from engine.arrays import TOLERANCE
from engine.priips.documents import DOCUMENT_KINDS
from engine.problems import InputError
from engine.publication.records import DocumentKey, VersionKey
from engine.review.edits import Edits
from tasks.past.corrections import corrections_since
from tasks.production.attribution import CAUSES, attribute, cause_in_words
from tasks.production.calibration_review import calibration_reviews
from tasks.production.edits import LastApproved, edits_between, last_approved, within
from tasks.production.findings import described_findings, stand_ins
from tasks.release.baseline import NO_BASELINE, baseline_of
from tasks.release.index import approvals_only, unapproved_versions
from templates.review.content import Cause, ReviewContent, Revised, StandIns, Subject
from templates.review.report import render_review


@dataclass(frozen=True)
class Review:
    """`baseline` completes the sentence "Compared with …".

    `changes` has a `case_id` and a `change` for each case that differs, the most pressing first.
    `needs_revision` are the cases that meet a trigger of Article 15, and then their generic KIDs.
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
    revised = differing.filter(differing["needs_revision"])["case_id"].to_pylist()
    revised += [one.case_id for one in content.generic_revisions]
    return Review(path, content.baseline, rows.to_pylist(), revised)


def _content(store: Store, run: Run, workspace: Workspace | None) -> ReviewContent:
    """Gather the report. The figures are stored, so what cannot be read is only reported."""
    cases, failures, troubles = key_figures(run), run.table("failures"), list[str]()

    @contextmanager
    def attempt(what: str) -> Iterator[None]:
        try:
            yield
        except (InputError, OSError) as error:
            troubles.append(f"{what}: {error}")

    baseline, description = NO_BASELINE, "nothing: the earlier figures cannot be read"
    with attempt("The earlier figures cannot be read"):
        baseline = baseline_of(store, run)
        description = baseline.description
    calibrations = []
    with attempt("The run's calibrations cannot be shown"):
        workspace = workspace or load_snapshot(run.inputs, run.kid_date)
        calibrations = calibration_reviews(workspace, cases)
    before = selected(baseline.figures, run.facts["selection"])
    changes = changes_between(before, cases, failures) if baseline.sources else None

    edition, names = Edition.present(run), Names(*map(store.run, baseline.runs), run)
    pages = pages_of(edition, "held_documents") | pages_of(edition)
    approved, edits, seen_stand_ins = LastApproved({}, {}), Edits(), {}
    findings, unapproved, needs_approval = None, set[VersionKey](), True
    with attempt("The run cannot be held against the last approval"):
        life = approvals_only(run, store.runs())
        unapproved, needs_approval = unapproved_versions(life, run), life.needs_approval
        approved = last_approved(store, edition)
        edits = edits_between(
            store, approved.reference, edition, within(run, run.facts["selection"])
        )
        seen_stand_ins = stand_ins(approved.products)
        # A waiver holds only while the approval that it was given with does.
        valid = {p for p in names.products if life.valid_approvals(life.runs[run.id], p)}
        waivers = [w for w in run.rows("waivers") if valid and w["product"] in (None, *valid)]
        findings = described_findings(edition, approved.products, names, pages, waivers)
    generic = [] if changes is None else generic_revisions(run, changes, baseline.runs)
    listed = [cases, failures] if changes is None else [changes]
    products = {
        c: p
        for t in listed
        for c, p in zip(*t.select(["case_id", "product"]).to_pydict().values(), strict=True)
    }
    products |= {one.case_id: one.product for one in generic}
    drafts = run.table("documents", columns=["draft"])["draft"]
    return ReviewContent(
        run.id,
        manufacturer_record(run).name,
        run.facts,
        run.manifest["versions"],
        cases,
        failures,
        described_findings(edition, {}, names, pages, []) if findings is None else findings,
        description,
        baseline.runs,
        changes,
        None if changes is None else changes_by_product(changes),
        calibrations,
        documents=len(drafts),
        draft_documents=pc.sum(drafts).as_py() or 0,
        held_documents=run.table("held_documents", columns=["kind"]).num_rows,
        unapproved_documents=len(unapproved),
        needs_approval=needs_approval,
        subjects=_subjects(products, names, pages, unapproved),
        product_names=names.products,
        edits=edits,
        edited_since=[str(one) for one in approved.reference],
        generic_revisions=[Revised(one.case_id, one.description) for one in generic],
        troubles=troubles,
        causes=[] if changes is None else _causes(store, run, changes, baseline.runs),
        stand_ins=[
            StandIns(language, sorted(keys - seen), sorted(keys & seen))
            for language, keys in sorted(stand_ins({edition: None}).items())
            for seen in [seen_stand_ins.get(language, set())]
        ],
        runs_before_a_correction=[
            one for one in baseline.runs if corrections_since(store.run(one))
        ],
    )


def _subjects(
    products: Mapping[str, str],
    names: Names,
    pages: Mapping[DocumentKey, Row],
    unapproved: set[VersionKey],
) -> dict[str, Subject]:
    """Return each case's name, and the document that the index lists first for it."""
    subjects = {id_: Subject(names.of_case(product, id_)) for id_, product in products.items()}
    for key in sorted(pages, key=lambda key: (DOCUMENT_KINDS[key.kind].rank, key.language)):
        if (subject := subjects.get(key.case_id)) and not subject.path:
            row = pages[key]
            marks = {
                f"{DOCUMENT_KINDS[key.kind].label} {key.language}": True,
                "held back": row["held_back"],
                "draft": row["draft"],
                "not approved": (key, row["version"]) in unapproved,
            }
            text = ", ".join(mark for mark, holds in marks.items() if holds)
            subjects[key.case_id] = Subject(subject.name, text, row["path"])
    return subjects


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
            for cause in CAUSES:
                parts = {figure: of[cause] for figure, of in attribution.parts.items()}
                if any(abs(part) > TOLERANCE for part in parts.values()):
                    name = cause_in_words(cause, attribution.inputs)
                    causes.append(Cause(case_id, name, parts, " ".join(attribution.remarks)))
    return causes
