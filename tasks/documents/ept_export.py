"""Writes a stored run's cases as an EPT file."""

from pathlib import Path

from data.funds.columns import FUND_ID
from data.funds.ept_figures import SCENARIO_FIELDS
from data.results import records
from data.results.atomic import write_bytes
from data.results.store import Run, utc_now
from data.workspace.settings import load_settings
from engine.content import digest
from engine.priips.documents.section import Sections
from engine.problems import InputError, nearest
from tasks.documents.design import renderer_for
from templates import ept

_WRITERS = {".csv": ept.as_csv, ".xlsx": ept.as_workbook}
_KEPT_OF_ID = 55


def export_ept(run: Run, target: Path, language: str | None) -> tuple[int, list[str]]:
    """Gives the number of rows, and what the sender should know about them."""
    if not (write := _WRITERS.get(target.suffix.lower())):
        raise InputError.at(target, "", f"the name must end in {' or '.join(_WRITERS)}")
    renderer = renderer_for(run.inputs, load_settings(run.inputs), records.manufacturer_record(run))
    language = language or renderer.languages[0]
    if language not in renderer.languages:
        cause = f"the run has no documents in {language}{nearest(language, renderer.languages)}"
        raise InputError.at("", "--language", cause)
    options, made_at, rows, unrated = records.option_records(run), utc_now(), [], 0
    for product in records.product_records(run).values():
        for case in records.case_records(run, product.product):
            if case.figures.sri is None:
                unrated += 1
                continue
            context = renderer.document(
                Sections(), product, (case,), options, language, {}
            ).new_context()
            identifier = _identifier(case.case_id)
            rows.append(ept.ept_row(context, SCENARIO_FIELDS, identifier, run.kid_date, made_at))
    if not rows:
        raise InputError.at(run.folder, "", "this run has no case with a risk class")
    write_bytes(target, write(rows))
    notes = [
        f"{name} is mandatory, and empty in {n:,} rows." for name, n in ept.unfilled(rows).items()
    ]
    return len(rows), notes + _caveats(run, unrated)


def _identifier(case_id: str) -> str:
    """The case's id, unless that is too long or has signs that a reader refuses."""
    if FUND_ID.fullmatch(case_id):
        return case_id
    plain = "".join(sign if sign.isalnum() else "_" for sign in case_id[:_KEPT_OF_ID])
    return f"{plain}-{digest(case_id)[:8]}"


def _caveats(run: Run, unrated: int) -> list[str]:
    cases = run.rows("cases", columns=["product", "illustrative", "sri"])
    cases = [case for case in cases if case["sri"]]
    approved = {row["product"] for row in run.standing_approvals()}
    counts = {
        "cases are left out, as they have no risk class": unrated,
        "cases are left out, as they failed": run.facts["failed"],
        "rows rest on illustrative inputs; do not publish them": sum(
            one["illustrative"] for one in cases
        ),
        "rows are not approved": sum(one["product"] not in approved for one in cases),
    }
    return [f"{count:,} {text}." for text, count in counts.items() if count]
