"""Chooses where a case comes from, computes it again, and writes its workbook."""

import math
from datetime import date
from itertools import zip_longest
from pathlib import Path
from typing import Literal, NamedTuple

import pyarrow.compute as pc

from data.problems import InputError
from data.results.atomic import write_bytes
from data.results.records import case_records
from data.results.store import Run, Store
from data.results.versions import file_stem
from data.validation import nearest
from data.workspace.loading import load_workspace, relative_to
from data.workspace.plan import CaseInputs, Plan, PlannedCase
from data.workspace.snapshot import load_snapshot
from engine.corridor.case import CorridorCase
from engine.findings import ModelError
from engine.history.case import HistoricalCase
from engine.market.funds import Fund, FundCosts, Investment
from engine.priips.case import SimulatedCase
from engine.priips.figures import Figures
from engine.priips.trace import Tracer
from tasks.audit.explain.projections import projections
from tasks.audit.explain.sources import Sources
from tasks.audit.verification.tables import TOLERANCE
from tasks.production.computing import compute, simulation_for
from templates.explain.book import explanation_workbook
from templates.explain.content import Explanation

Live = Literal["all", "part", "none"]
_ALL_LIVE = (
    "All contract logic is in live formulas. Values are: the simulated market, which path has "
    "which rank, a hybrid's split, and each steady return j. So a changed input gives that path's "
    "new result; for the case's new figures, use priipflow show --set."
)
_CUSTOM = (
    "This tariff's monthly step is Python ({file}), which formulas cannot express. The workbook "
    "has no formulas: it gives the inputs, the figures, and the accounts of their paths as values."
)
_CORRIDOR = (
    "All contract logic is in live formulas. Values are: the corridor's returns after the fund's "
    "costs, and each steady return j."
)
_WINDOWS = (
    "All contract logic is in live formulas. Values are: the fund's growth after its costs, which "
    "window has which rank, and each steady return j. The stress scenario and the risk class come "
    "from the statistics of all prices, and have no formula here."
)
_COSTS_ONLY = (
    "The scenarios and the risk class come from {basis}, and are given as values without their "
    "rolls. The costs are live formulas, at the steady returns j that priipflow solved for."
)
_WEIGHTED = (
    "This case weights a simulated classic part and a fund's price history, which this workbook "
    "cannot express. It has no formulas: it gives the inputs and the figures as values."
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
    reproduces = _agree(explanation.reference, explanation.computed)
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
    inputs = case.inputs
    computed = compute([inputs])[0] if inputs else ModelError(case.failure)
    if isinstance(computed, ModelError) or not inputs:
        raise ModelError(f"{case_id}: {computed}")
    reference = case_records(run, case_ids=[case_id])[0].figures if run else computed
    live, scope = _scope(inputs, computed)
    notes = [_origin(plan, case, run), scope]
    if not _agree(reference, computed):
        notes.append(
            "WARNING: the run's inputs no longer give its stored figures. See priipflow verify."
        )
    simulated = inputs if isinstance(inputs, SimulatedCase) else None
    traces = []
    if simulated:
        simulation = simulation_for(simulated.market, case.term)
        traces = Tracer(simulation).trace(simulated, computed)
    sources, death = Sources(plan, case), plan.products[case.product].death
    named = sources.of_formulas()
    if isinstance(inputs, CorridorCase):
        allowance = "The calibration's cost allowance, and the fund's costs above it"
        named |= {f"option_{key}": allowance for key in vars(FundCosts())}
    best_estimate = death.best_estimate if death else 1.0
    return Explanation(
        case_id,
        notes,
        currency="CHF" if case.standard == "CH" else "EUR",
        is_stored=run is not None,
        reference=reference,
        computed=computed,
        live=live,
        contract=case.contract,
        choices=inputs.choices,
        crediting=plan.crediting(case.product),
        option=_option(inputs, case.option or ""),
        protected=simulated.protected if simulated else None,
        best_estimate=None if death and death.best_estimate_basis else best_estimate,
        traces=traces,
        projections=projections(inputs, computed),
        sources=named,
        further=list(sources.further()),
    )


def _origin(plan: Plan, case: PlannedCase, run: Run | None) -> str:
    space = plan.workspace
    origin = f"the inputs stored with run {run.id}" if run else "the workspace, not from a run"
    text = f"From {origin}; KID date {space.kid_date}."
    if case.calibration:
        text += f" Calibration {case.calibration} is {space.calibrations[case.calibration].status}."
    option = plan.options[case.option].holdings if case.option else ()
    if case.standard == "AT" and any(space.histories.is_made_up(entry) for _, entry in option):
        text += " The fund's prices are made up."
    return text


def _scope(inputs: CaseInputs, figures: Figures) -> tuple[Live, str]:
    if isinstance(inputs, SimulatedCase):
        custom = inputs.custom
        return ("none", _CUSTOM.format(file=custom.file)) if custom else ("all", _ALL_LIVE)
    if isinstance(inputs, CorridorCase):
        return "part", _CORRIDOR
    if inputs.classic:
        return "none", _WEIGHTED
    if figures.method == "windows":
        return "part", _WINDOWS
    bases = {"published": "the fund's published figures"}
    return "part", _COSTS_ONLY.format(basis=bases.get(figures.method, "a bootstrap of the prices"))


def _option(inputs: CaseInputs, name: str) -> Investment | None:
    """Where nothing is simulated, only the option's costs enter a formula."""
    if isinstance(inputs, SimulatedCase):
        return inputs.option
    if isinstance(inputs, HistoricalCase):
        costs = inputs.option.costs
    else:
        costs = FundCosts(inputs.fund.cost_allowance + inputs.further_costs)
    return Investment.of(Fund(name, volatility=0.0, costs=costs))


def _agree(stored: Figures, computed: Figures) -> bool:
    """In the printed figures. `verify` compares them all, and names each."""

    def printed(figures: Figures) -> list[float]:
        rows = [*figures.scenarios, *figures.costs, *figures.cost_rows]
        names = ("value", "annual_return", "total_costs", "annual_impact", "impact")
        return [figures.sri or 0, *(getattr(row, name, 0) or 0 for row in rows for name in names)]

    pairs = zip_longest(printed(stored), printed(computed), fillvalue=math.nan)
    return all(math.isclose(*pair, rel_tol=TOLERANCE, abs_tol=TOLERANCE) for pair in pairs)
