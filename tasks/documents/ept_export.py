"""Writes a stored run's cases as an EPT file."""

from dataclasses import dataclass
from pathlib import Path

import pyarrow.compute as pc

from data.funds.columns import FUND_ID
from data.funds.ept_figures import SCENARIO_FIELDS
from data.results.atomic import write_bytes
from data.results.records import Details, manufacturer_record
from data.results.standing import approved_products, reservations
from data.results.store import utc_now
from data.workspace.settings import load_settings
from engine.content import digest
from engine.findings import Finding
from engine.priips.documents.section import Sections
from engine.problems import InputError, nearest, refused
from tasks.documents.design import renderer_for
from tasks.operation import Request, must_end_in
from tasks.past.documents import records_of
from templates import ept

_WRITERS = {".csv": ept.as_csv, ".xlsx": ept.as_workbook}
_KEPT_OF_ID = 55


@dataclass(frozen=True, kw_only=True)
class EptRequest(Request):
    """Without a `language`, the texts are in the run's first."""

    run: str = "latest"
    out: Path = Path("ept.xlsx")
    language: str | None = None


@dataclass(frozen=True, kw_only=True)
class EptResult:
    """What was written, and what the sender should know about it."""

    run_id: str
    file: Path
    rows: int
    # The number of rows in which a mandatory field is empty, by the field's name.
    unfilled: dict[str, int]
    # Cases that are left out.
    unrated: int
    failed: int
    # Rows that should not be published.
    illustrative: int
    unapproved: int
    # Why the figures are not final, in sentences. Each row of the file has those of its product.
    reservations: list[str]
    findings: list[Finding]


def export_ept(request: EptRequest) -> EptResult:
    """Write a row for each of a run's cases that has a risk class."""
    must_end_in(request.out, *_WRITERS)
    run = request.store.run(request.run)
    renderer = renderer_for(run.inputs, load_settings(run.inputs), manufacturer_record(run))
    language = request.language or renderer.languages[0]
    if language not in renderer.languages:
        hint = nearest(language, renderer.languages)
        raise refused("language", f"the run has no documents in {language}{hint}")
    stored = run.table("cases")
    rated = stored.filter(stored["sri"].is_valid())
    if not rated.num_rows:
        raise InputError.at(run.folder, "", "this run has no case with a risk class")
    source, details, made_at, rows = records_of(run), Details(run), utc_now(), []
    for id_, product in source.products.items():
        cases = source.outlines(rated.filter(pc.field("product") == id_))
        details.fill_in(cases)
        doubts = reservations(run, [id_])
        for case in cases:
            document = renderer.document(Sections(), product, (case,), source.options, language, {})
            about = _identifier(case.case_id), run.kid_date, made_at
            row = ept.ept_row(document.new_context(), SCENARIO_FIELDS, *about)
            rows.append(ept.marked(row, doubts))
    write_bytes(request.out, _WRITERS[request.out.suffix.lower()](rows))
    approved, products = approved_products(run), rated["product"].to_pylist()
    return EptResult(
        run_id=run.id,
        file=request.out,
        rows=len(rows),
        unfilled=ept.unfilled(rows),
        unrated=stored.num_rows - rated.num_rows,
        failed=run.facts["failed"],
        illustrative=sum(rated["illustrative"].to_pylist()),
        unapproved=sum(id_ not in approved for id_ in products),
        reservations=reservations(run, products),
        findings=list(source.findings()),
    )


def _identifier(case_id: str) -> str:
    """Return the case's id, shortened if it is too long or has signs that a reader refuses."""
    if FUND_ID.fullmatch(case_id):
        return case_id
    plain = "".join(sign if sign.isalnum() else "_" for sign in case_id[:_KEPT_OF_ID])
    return f"{plain}-{digest(case_id)[:8]}"
