"""Which inputs changed a figure between two runs.

The inputs of the later run replace those of the earlier one, group by group. Every step keeps the
earlier run's seed and paths, so no part is sampling noise, and the parts add up to the whole.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date

import pyarrow as pa
import pyarrow.compute as pc

from data.results.store import Row, Run
from data.review.key_figures import KEY_FIGURES, key_figures, key_figures_of
from data.workspace.loading import Workspace
from engine.findings import ModelError
from engine.methods.computing import compute
from engine.phrases import first_few
from engine.problems import InputError
from tasks.cores import workers
from tasks.past.runs import StoredInputs
from tasks.pipeline import in_order, worker_count
from tasks.planning.plan import CaseName, Plan
from tasks.production.batching import LARGEST_BATCH, Job
from tasks.production.causes import ChangedInputs
from tasks.production.keys import case_key

CAUSES = {
    "market": "calibration and market data",
    "cover_fund": "cover fund",
    "fund_data": "fund data",
    "product": "product and mortality",
    "rest": "settings and code",
}

_NAMED = 4

# These are a case's key figures after one step, or the reason why it has none.
_Outcome = Row | str


@dataclass(frozen=True)
class Attribution:
    """`parts[figure][cause]` add up to the figure's change. `remarks` name merged causes.

    `inputs` names by cause the keys, funds and files that differ for this case.
    """

    parts: dict[str, dict[str, float]]
    remarks: list[str]
    inputs: Mapping[str, Sequence[str]] = field(default_factory=dict)


def cause_in_words(cause: str, inputs: Mapping[str, Sequence[str]]) -> str:
    """Return the inputs behind a cause, or its general name where none can be named."""
    return first_few(inputs.get(cause, ()), _NAMED, "; ") or CAUSES[cause]


class _Batch(Job):
    """Some changed cases, and those of their steps whose figures neither run has stored."""

    def __init__(self, plans: list[Plan], olds: list[Row], news: list[Row], longest: int) -> None:
        super().__init__(f"the causes of {len(news)} changes", {}, {})
        self._olds, self._news = olds, news
        # A stored case has its figures already, if neither its inputs nor the code have changed.
        self._known: dict[str, _Outcome] = {row["key"]: row for row in (*olds, *news)}
        names = [CaseName(*(row[name] for name in CaseName._fields)) for row in news]
        self._keys = [[self._add(plan, name) for name in names] for plan in plans]
        models = filter(None, (case.market_model for case in self.cases.values()))
        self.horizons = {model.fingerprint: longest for model in models if not model.given_paths}

    def _add(self, plan: Plan, name: CaseName) -> str:
        """Plan one step of a case, and return the key of its outcome."""
        try:
            case = plan.planned(name)
            inputs, failure = case.inputs, case.failure or ""
        except InputError as error:
            inputs, failure = None, error.problems[0].cause
        key = case_key(inputs) if inputs else failure
        if not inputs:
            self._known[key] = failure
        elif key not in self._known:
            self.cases[key] = inputs
        return key

    def run(self) -> dict[str, Attribution]:
        results = compute(list(self.cases.values()), self.horizons)
        known = self._known | {
            key: str(result) if isinstance(result, ModelError) else key_figures_of(result)
            for key, result in zip(self.cases, results, strict=True)
        }
        return {
            new["case_id"]: _attribution(old, [known[key] for key in keys], new)
            for old, new, *keys in zip(self._olds, self._news, *self._keys, strict=True)
        }


def attribute(before: Run, after: Run, changed: pa.ChunkedArray) -> dict[str, Attribution]:
    """Return the causes of the change in each of these cases, which both runs must have."""
    if not len(changed):
        return {}
    old, new = key_figures(before), key_figures(after)
    spaces = [StoredInputs(run).workspace for run in (before, after)]
    plans = [Plan(step) for step in swapped_workspaces(*spaces)]
    # In this order a market is simulated once, and a fund's growth computed once.
    order = [(name, "ascending") for name in ("standard", "option", "case_id")]
    new = new.filter(pc.is_in(new["case_id"], changed)).sort_by(order)
    old = old.take(pc.index_in(new["case_id"], old["case_id"]))
    longest, count = pc.max(new["term"]).as_py(), worker_count(plans[-1].workspace.settings)

    def batch(first: int) -> _Batch:
        olds, news = (table.slice(first, LARGEST_BATCH).to_pylist() for table in (old, new))
        return _Batch(plans, olds, news, longest)

    with workers(count) as start:
        done = in_order(map(batch, range(0, new.num_rows, LARGEST_BATCH)), start, ahead=count)
        parts = {case_id: one for _, found in done for case_id, one in found.items()}
    inputs = ChangedInputs((before, after), (plans[0], Plan(spaces[1])))
    names = new.select(["case_id", "product", "option"]).to_pydict().values()
    return {
        case_id: replace(parts[case_id], inputs=inputs.of_case(product, option))
        for case_id, product, option in zip(*names, strict=True)
    }


def swapped_workspaces(old: Workspace, new: Workspace) -> list[Workspace]:
    """Return the old workspace, and then one after each of the first four `CAUSES`.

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


def _attribution(old: Row, outcomes: list[_Outcome], new: Row) -> Attribution:
    """Split each figure's change among the steps.

    The first outcome is that of the old inputs under today's code, so its gap counts as the rest.
    """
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
