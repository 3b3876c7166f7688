"""Chooses where a case comes from, computes it again, and writes its workbook."""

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
from data.workspace.snapshot import load_snapshot
from engine.findings import ModelError
from engine.market.funds import Fund, Investment
from engine.methods.computing import cost_basis, simulation_for
from engine.methods.simulation import SimulatedCase
from engine.methods.trace import Tracer
from engine.priips.breakdown import breakdown_of
from engine.problems import InputError, nearest
from tasks.audit.explain.sources import InputSources
from tasks.past.corrections import CORRECTIONS, corrections_since
from tasks.planning.plan import Plan, PlannedCase
from templates.explain.book import explanation_workbook
from templates.explain.content import Explanation

_CUSTOM = (
    "This tariff's monthly step is Python ({file}), which formulas cannot express. The workbook "
    "has no formulas: it gives the inputs, the figures, and the accounts of their paths as values."
)


class Written(NamedTuple):
    file: Path
    notes: list[str]
    reproduces: bool


def write_explanation(
    root: Path,
    store: Store,
    case_id: str,
    file: Path | None = None,
    run_name: str | None = None,
    from_workspace: bool = False,
    kid_date: date | None = None,
) -> Written:
    """A `kid_date` asks for the workspace too, since a run has its own."""
    file = file or Path(f"{file_stem(case_id)}.xlsx")
    if file.suffix.lower() != ".xlsx":
        raise InputError.at(file, "", "the name must end in .xlsx")
    from_workspace = from_workspace or kid_date is not None
    if run_name and from_workspace:
        raise InputError.at("", "--run", "does not go with --date or --from-workspace")
    run = None if from_workspace else _run_with(store, case_id, run_name)
    explanation = explain_case(root, case_id, run, kid_date)
    write_bytes(file, explanation_workbook(explanation))
    reproduces = explanation.reference.prints_as(explanation.computed)
    return Written(file, list(explanation.notes), reproduces)


def _run_with(store: Store, case_id: str, name: str | None) -> Run | None:
    """The run named, or else the newest that has the case."""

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


def explain_case(root: Path, case_id: str, run: Run | None, kid_date: date | None) -> Explanation:
    with relative_to(run.inputs if run else root):
        space = load_snapshot(run.inputs, run.kid_date) if run else load_workspace(root, kid_date)
        plan = Plan(space)
        case = plan.case(case_id)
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
    notes += [
        f"The run is shown as it was made, before this correction: {correction.description}"
        for correction in map(CORRECTIONS.__getitem__, corrections_since(run) if run else ())
        if correction.may_change(case.contract, inputs.choices)
    ]
    if not reference.prints_as(computed):
        notes.append(
            "WARNING: the run's inputs no longer give its stored figures. See priipflow verify."
        )
    sources, best_estimate = InputSources(plan, case), death.best_estimate if death else 1.0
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
        sources=sources.of_formulas(),
        further=list(sources.further()),
        breakdown=breakdown_of(*cost_basis(inputs, computed)),
    )


def _origin(plan: Plan, case: PlannedCase, run: Run | None) -> str:
    space = plan.workspace
    origin = f"the inputs stored with run {run.id}" if run else "the workspace, not from a run"
    text = f"From {origin}; KID date {space.kid_date}."
    text += f" {standing(run, case.product)}" if run else ""
    if case.calibration:
        text += f" Calibration {case.calibration} is {space.calibrations[case.calibration].status}."
    if plan.has_made_up_prices(case.product, case.option):
        text += " The fund's prices are made up."
    return text
