"""The operation that computes one case again, and writes the workbook that explains it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import NamedTuple

import pyarrow.compute as pc

from data.results.atomic import write_bytes
from data.results.records import case_records
from data.results.standing import standing
from data.results.store import Run, Store
from data.results.versions import file_stem
from data.workspace.loading import load_workspace, relative_to
from engine.findings import ModelError
from engine.market.funds import Fund, Investment
from engine.methods.computing import cost_basis, simulation_for
from engine.methods.simulation import SimulatedCase
from engine.methods.trace import Tracer
from engine.priips.breakdown import breakdown_of
from engine.problems import InputError, nearest, refused
from engine.stated import stated_in
from tasks.audit.explain.sources import InputSources
from tasks.audit.verification.figures import check_figures, stored_tables
from tasks.audit.verification.outcome import Corrected, Verification
from tasks.operation import DatedRequest, must_end_in
from tasks.past.corrections import CORRECTIONS
from tasks.past.runs import StoredInputs, how_to_reproduce
from tasks.planning.plan import Plan, PlannedCase
from templates.explain.book import explanation_workbook
from templates.explain.content import Explanation

_CUSTOM = (
    "This tariff's monthly step is Python ({file}), which formulas cannot express. The workbook "
    "has no formulas: it gives the inputs, the figures, and the accounts of their paths as values."
)
_NO_LONGER = "WARNING: the run's inputs no longer give its stored figures. See priipflow verify."
_UNDONE = "Not from a file: this value undoes a later correction, as the notes on Summary say"


@dataclass(frozen=True, kw_only=True)
class ExplainRequest(DatedRequest):
    """A `kid_date` asks for the workspace as `from_workspace` does, since a run has its own."""

    case: str
    run: str | None = None
    out: Path | None = None
    from_workspace: bool = False


class Explained(NamedTuple):
    """`reproduces` is false where a run's inputs no longer give the case's stored figures."""

    file: Path
    notes: list[str]
    reproduces: bool


def explain_case(request: ExplainRequest) -> Explained:
    """Write a workbook that recomputes one case in formulas."""
    file = request.out or Path(f"{file_stem(request.case)}.xlsx")
    must_end_in(file, ".xlsx")
    from_workspace = request.from_workspace or request.kid_date is not None
    if request.run and from_workspace:
        raise refused("run", "it does not go with the workspace's inputs or another date")
    run = None if from_workspace else _run_with(request.store, request.case, request.run)
    explanation = explanation_of(request.workspace, request.case, run, request.kid_date)
    write_bytes(file, explanation_workbook(explanation))
    return Explained(file, list(explanation.notes), _NO_LONGER not in explanation.notes)


def _run_with(store: Store, case_id: str, name: str | None) -> Run | None:
    """Return the run that is named, or else the newest that has the case."""

    def has_case(run: Run) -> bool:
        wanted = pc.field("case_id") == case_id
        return bool(run.table("cases", filters=wanted, columns=["case_id"]).num_rows)

    if name is None:
        return next(filter(has_case, reversed(store.runs())), None)
    if has_case(run := store.run(name)):
        return run
    for failure in run.rows("failures", filters=pc.field("case_id") == case_id):
        raise ModelError(f"{case_id} failed in run {run.id}: {failure['cause']}")
    stored = run.table("cases", columns=["case_id"])["case_id"].to_pylist()
    similar = [one for one in stored if one[:4] == case_id[:4]][:2000]
    raise InputError.at("", "", f"run {run.id} has no case {case_id}{nearest(case_id, similar)}")


def explanation_of(root: Path, case_id: str, run: Run | None, kid_date: date | None) -> Explanation:
    """Return the content of the workbook, from a run's inputs or else from the workspace."""
    stored = StoredInputs(run) if run else None
    with relative_to(run.inputs if run else root):
        # An older run is computed with changed inputs, but its files are shown as they are.
        plan = stored.plan_for(case_id) if stored else Plan(load_workspace(root, kid_date))
        stated = plan.case(case_id)
        case = Plan(stored.as_made()).planned(plan.name(case_id)) if stored else stated
    try:
        computed = case.figures()
    except ModelError as error:
        raise ModelError(f"{case_id}: {error}") from None
    inputs, death = case.inputs, plan.products[case.product].death
    assert inputs
    reference = case_records(run, case_ids=[case_id])[0].figures if run else computed
    formulas, scope, traces = inputs.method.formulas, inputs.method.explanation, []
    # Where nothing is simulated, only the option's costs enter a formula.
    funds = {"option": Investment.of(Fund(case.option or "", 0.0, costs=inputs.option_costs))}
    if isinstance(inputs, SimulatedCase):
        traces = Tracer(simulation_for(inputs.market, case.term)).trace(inputs, computed)
        funds = inputs.funds
        if inputs.custom:
            formulas, scope = "none", _CUSTOM.format(file=inputs.custom.file)
    notes = [_origin(plan, case, run), scope]
    is_intact = reference.prints_as(computed)
    if run and stored and stored.corrections:
        result = Verification(run.id)
        check_figures(run, stored_tables(run, result, case_id), case_id, 1, result)
        notes += _correction_notes(run, result.corrections)
        is_intact = not result.differences
    if not is_intact:
        notes.append(_NO_LONGER)
    sources, best_estimate = InputSources(plan, stated), death.best_estimate if death else 1.0
    changed = set(stated_in(case.contract)) - set(stated_in(stated.contract))
    return Explanation(
        case_id,
        notes,
        currency=case.standard.currency,
        is_stored=run is not None,
        reference=reference,
        computed=computed,
        live=formulas,
        contract=case.contract,
        choices=inputs.choices,
        crediting=plan.crediting(case.product),
        funds=funds,
        best_estimate=None if death and death.best_estimate_basis else best_estimate,
        traces=traces,
        projections=inputs.method.projections(inputs, computed),
        sources=sources.of_formulas() | {one.name: _UNDONE for one in changed},
        further=list(sources.further()),
        breakdown=breakdown_of(*cost_basis(inputs, computed)),
    )


def _correction_notes(run: Run, corrections: list[Corrected]) -> Iterator[str]:
    """Yield what the workbook shows of each later correction that changes the case."""
    for name, description, _, not_recomputed in corrections:
        if CORRECTIONS[name].undo:
            yield f"The run is shown as it was made, before this correction: {description}"
            continue
        yield (
            "The formulas follow today's method, and so do not meet all stored figures, which are "
            f"from before this correction: {description}"
        )
        if not_recomputed:
            yield how_to_reproduce(run)


def _origin(plan: Plan, case: PlannedCase, run: Run | None) -> str:
    space = plan.workspace
    origin = f"the inputs stored with run {run.id}" if run else "the workspace, not from a run"
    text = f"From {origin}; KID date {space.kid_date}."
    if run:
        text += f" {standing(run, case.product)}"
    if case.calibration:
        text += f" Calibration {case.calibration} is {space.calibrations[case.calibration].status}."
    if plan.has_made_up_prices(case.product, case.option):
        text += " The fund's prices are made up."
    return text
