"""Which inputs changed a figure between two runs.

The inputs of the later run replace those of the earlier one, group by group. Every step keeps the
earlier run's seed and paths, so no part is sampling noise, and the parts add up to the whole.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

import pyarrow as pa
import pyarrow.compute as pc

from data.results.store import Row, Run
from data.review.key_figures import KEY_FIGURES, key_figures, key_figures_of
from data.workspace.loading import Workspace, relative_to
from data.workspace.snapshot import load_snapshot
from engine.findings import ModelError
from engine.methods.computing import compute
from engine.methods.method import Case
from engine.problems import InputError
from tasks.pipeline import worker_count
from tasks.planning.plan import CaseName, Plan
from tasks.production.batching import LARGEST_BATCH
from tasks.production.keys import case_key

CAUSES = {
    "market": "calibration and market data",
    "cover_fund": "cover fund",
    "fund_data": "fund data",
    "product": "product and mortality",
    "rest": "settings and code",
}

# A case's key figures after one step, or why it has none.
_Outcome = Row | str


@dataclass(frozen=True)
class Attribution:
    """`parts[figure][cause]` add up to the figure's change. `remarks` name merged causes."""

    parts: dict[str, dict[str, float]]
    remarks: list[str]


def attribute(before: Run, after: Run, changed: pa.ChunkedArray) -> dict[str, Attribution]:
    """For each of these cases, which both runs have."""
    if not len(changed):
        return {}
    old, new = key_figures(before), key_figures(after)
    plans = [Plan(step) for step in swapped_workspaces(_workspace(before), _workspace(after))]
    # In this order a market is simulated once, and a fund's growth computed once.
    order = [(name, "ascending") for name in ("standard", "option", "case_id")]
    new = new.filter(pc.is_in(new["case_id"], changed)).sort_by(order)
    old = old.take(pc.index_in(new["case_id"], old["case_id"]))
    longest = pc.max(new["term"]).as_py()

    def of_batch(start: int) -> dict[str, Attribution]:
        olds, news = (table.slice(start, LARGEST_BATCH).to_pylist() for table in (old, new))
        return dict(_attributed(plans, olds, news, longest))

    with ThreadPoolExecutor(worker_count(plans[-1].workspace.settings)) as pool:
        batches = pool.map(of_batch, range(0, new.num_rows, LARGEST_BATCH))
        return {case_id: one for batch in batches for case_id, one in batch.items()}


def _workspace(run: Run) -> Workspace:
    with relative_to(run.folder.parent):
        return load_snapshot(run.inputs, run.kid_date)


def swapped_workspaces(old: Workspace, new: Workspace) -> list[Workspace]:
    """The old one, and then one after each of the first four `CAUSES`.

    What only the old one has is kept, since its products may name it until their turn comes.
    """
    # The KID date also ages generation tables, so it moves with the mortality, and the
    # calibrations that it would choose are made valid at any date.
    calibrations = {}
    for space in (old, new):
        for standard in {calibration.standard for calibration in space.calibrations.values()}:
            with suppress(InputError):
                id_ = Plan(space).calibration(standard)
                timeless = space.calibrations[id_].model_copy(update={"valid_from": date.min})
                calibrations[standard] = id_, timeless
    market = replace(
        old,
        calibrations=dict(calibrations.values()),
        market=new.market,
        files={**old.files, **new.files},
    )
    cover = replace(market, cover_funds={**old.cover_funds, **new.cover_funds})
    settings = old.settings
    portfolios = {id_: one for id_, one in settings.portfolios.items() if id_ not in new.funds}
    portfolios |= new.settings.portfolios
    funds = replace(
        cover,
        funds={
            id_: one for id_, one in {**old.funds, **new.funds}.items() if id_ not in portfolios
        },
        prices=new.prices,
        settings=settings.model_copy(update={"portfolios": portfolios, "fund_lists": {}}),
    )
    products = replace(
        funds,
        products=new.products,
        tariffs=new.tariffs,
        mortality=new.mortality,
        kid_date=new.kid_date,
    )
    return [old, market, cover, funds, products]


def _attributed(
    plans: list[Plan], olds: list[Row], news: list[Row], longest: int
) -> Iterator[tuple[str, Attribution]]:
    # A stored case has its figures already, if neither its inputs nor the code have changed.
    known: dict[str, _Outcome] = {row["key"]: row for row in (*olds, *news)}
    names = [CaseName(*(row[field] for field in CaseName._fields)) for row in news]
    steps = [_outcomes(plan, names, known, longest) for plan in plans]
    for old, new, *outcomes in zip(olds, news, *steps, strict=True):
        yield new["case_id"], _attribution(old, outcomes, new)


def _outcomes(
    plan: Plan, names: list[CaseName], known: dict[str, _Outcome], longest: int
) -> list[_Outcome]:
    keys, missing = [], dict[str, Case]()
    for name in names:
        try:
            case = plan.planned(name)
            inputs, failure = case.inputs, case.failure or ""
        except InputError as error:
            inputs, failure = None, error.problems[0].cause
        keys.append(key := case_key(inputs) if inputs else failure)
        if not inputs:
            known[key] = failure
        elif key not in known:
            missing[key] = inputs
    models = filter(None, (case.market_model for case in missing.values()))
    horizons = {model.fingerprint: longest for model in models if not model.given_paths}
    for key, result in zip(missing, compute(list(missing.values()), horizons), strict=True):
        known[key] = str(result) if isinstance(result, ModelError) else key_figures_of(result)
    return [known[key] for key in keys]


def _attribution(old: Row, outcomes: list[_Outcome], new: Row) -> Attribution:
    """The first outcome is the old inputs under today's code, and its gap belongs to the rest."""
    causes = ["rest", *CAUSES]
    remarks = [
        f"The case has no figures after the step for {CAUSES[cause]} ({outcome}), "
        "so that part is counted with the next."
        for cause, outcome in zip(causes, outcomes, strict=False)
        if isinstance(outcome, str)
    ]
    parts = {}
    for figure in KEY_FIGURES:
        if old[figure] is None or new[figure] is None:
            continue
        reached, parts[figure] = old[figure], dict.fromkeys(CAUSES, 0.0)
        for cause, outcome in zip(causes, [*outcomes, new], strict=True):
            if not isinstance(outcome, str) and outcome[figure] is not None:
                parts[figure][cause] += outcome[figure] - reached
                reached = outcome[figure]
    return Attribution(parts, remarks)
