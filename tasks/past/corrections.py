"""The corrections of the method since the first release, one entry each.

A run stores the names of those that it had. For each that it lacks, the entry says how today's code
arrives at the run's figures, or else which of them can no longer be recomputed.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from data.results.store import Run
from data.review.differences import Cell
from data.workspace.loading import Workspace
from data.workspace.product import Product
from engine.arrays import TOLERANCE
from engine.contracts.payouts import payouts_of
from engine.contracts.steady import values_on_exit
from engine.methods.computing import figures_of
from engine.methods.simulation import SimulatedCase, steady_roll
from engine.methods.weighted import WeightedCase
from engine.priips.figures import PERFORMANCE_SCENARIOS
from tasks.past.files import moved_by_reading
from tasks.planning.plan import Plan, PlannedCase

# A run's tables of figures, by name.
Tables = Mapping[str, pa.Table]
Edit = Callable[[Workspace], Workspace]


@dataclass(frozen=True)
class Correction:
    """One change of the figures. `release` is the first that has it.

    An entry takes the first of these three ways that works, since each checks less than the last:

    - `undo` changes a run's inputs, so that today's method gives the old figures.
    - `restate` turns recomputed tables into the old ones. It is given a function that computes
      them once more with changed inputs.
    - `excuse` is given the cells in which a stored case differs from its recomputation, and
      returns those that the correction accounts for. These are reported as not recomputed. It
      must judge by the inputs and by today's figures, since the stored ones may be forged.

    `scenario` is the only one that it changes, if so. `refuses` names the folders in which
    today's readers may refuse a file that was read before.
    """

    description: str
    release: str
    undo: Edit | None = None
    restate: Callable[[Tables, Callable[[Edit], Tables]], Tables] | None = None
    excuse: Callable[[Plan, PlannedCase, Sequence[Cell]], Sequence[Cell]] | None = None
    scenario: str | None = None
    refuses: tuple[str, ...] = ()


def _in_each_product(edit: Callable[[Product], Product]) -> Edit:
    return lambda space: replace(space, products={k: edit(v) for k, v in space.products.items()})


@_in_each_product
def _whole_account_on_death(product: Product) -> Product:
    if not product.death or product.death.share_of_value >= 1:
        return product
    death = product.death.model_copy(update={"share_of_value": 1.0})
    return product.model_copy(update={"death": death})


@_in_each_product
def _all_acquisition_costs_kept(product: Product) -> Product:
    costs = product.costs.model_copy(update={"acquisition_kept": (1.0,)})
    return product.model_copy(update={"costs": costs})


def _steady_periods(space: Workspace) -> Workspace:
    method = space.settings.method.model_copy(update={"earlier_periods": "steady"})
    return replace(space, settings=space.settings.model_copy(update={"method": method}))


def _steady_death_scenario(tables: Tables, recomputed: Callable[[Edit], Tables]) -> Tables:
    own, steady = tables["scenarios"], recomputed(_steady_periods)["scenarios"]
    is_death = pc.field("scenario") == "death"
    has_case = pc.field("case_id").isin(tables["cases"]["case_id"])
    rows = [own.filter(~is_death), steady.filter(is_death & has_case)]
    return {**tables, "scenarios": pa.concat_tables(rows)}


def _no_value_for_money_on_prices(tables: Tables, _: object) -> Tables:
    cases = tables["cases"]
    is_simulated = pc.equal(cases["method"], "simulation")
    for index, name in enumerate(cases.column_names):
        if "_probability" in name or name == "target_return":
            cases = cases.set_column(index, name, pc.if_else(is_simulated, cases[name], None))
    return {**tables, "cases": cases}


def _early_cost_impacts(_: Plan, case: PlannedCase, cells: Sequence[Cell]) -> list[Cell]:
    if not case.contract.withheld_share:
        return []
    impacts = (cell for cell in cells if cell.column.startswith("annual_impact"))
    return [cell for cell in impacts if cell.year != case.term]


def _raised_to_the_minimum(_: Plan, planned: PlannedCase, cells: Sequence[Cell]) -> list[Cell]:
    case = planned.inputs.classic if isinstance(planned.inputs, WeightedCase) else planned.inputs
    if not isinstance(case, SimulatedCase) or not case.contract.kind.guaranteed_month:
        return []
    figures, raised = figures_of(case), set[tuple[str, int | None]]()
    steady = steady_roll(case, figures.split)
    for row in (one for one in figures.scenarios if one.scenario in PERFORMANCE_SCENARIOS):
        payouts, j = payouts_of(steady.schedule, (row.year,)), np.array([row.steady_return])
        before = payouts.on_survival(values_on_exit(steady, j, [row.year])[1].account).item()
        minimum = payouts.minimum.item()
        if before < minimum * (1 - TOLERANCE) or row.value_low == minimum < row.value:
            raised.add((row.scenario, row.year))
    # Stress is capped at the unfavourable scenario, and so was as low.
    raised |= {("stress", year) for scenario, year in raised if scenario == "unfavourable"}
    return [cell for cell in cells if cell.table == "scenarios" and (cell.row, cell.year) in raised]


def _no_volatility_from_prices(space: Workspace) -> Workspace:
    funds = {id_: replace(one, with_volatility=None) for id_, one in space.funds.items()}
    return replace(space, funds=funds)


CORRECTIONS = {
    "death_benefit": Correction(
        "A death benefit below the account is no longer raised to the account.",
        release="0.2.0",
        undo=_whole_account_on_death,
        scenario="death",
    ),
    "negative_risk": Correction(
        "Where the death benefit is below the account, the survivors now inherit the difference.",
        release="0.2.0",
        undo=_whole_account_on_death,
    ),
    "surrender_minimum": Correction(
        "An early exit now bears no more of the acquisition costs than the law allows.",
        release="0.2.0",
        undo=_all_acquisition_costs_kept,
    ),
    "same_euros": Correction(
        "The roll without costs now withholds the same euros of terminal bonus as that with costs.",
        release="0.2.0",
        excuse=_early_cost_impacts,
    ),
    "simulated_death": Correction(
        "Where the earlier periods are simulated, their death scenario now is too.",
        release="0.2.0",
        restate=_steady_death_scenario,
    ),
    "file_reading": Correction(
        "Trends, loadings, distributions, holidays and filled weekends in files are now heeded.",
        release="0.2.0",
        excuse=moved_by_reading,
        refuses=("funds", "market", "mortality", "prices"),
    ),
    "value_for_money": Correction(
        "Value for money now covers cases on prices too.",
        release="0.2.0",
        restate=_no_value_for_money_on_prices,
    ),
    "column_minimum": Correction(
        "A scenario that the steady roll puts below its column's minimum is now that minimum.",
        release="0.3.0",
        excuse=_raised_to_the_minimum,
    ),
    "volatility_from_prices": Correction(
        "A Category 4 fund that states no volatility now takes that of its own prices.",
        release="0.3.0",
        undo=_no_volatility_from_prices,
    ),
}


def corrections_since(run: Run) -> tuple[str, ...]:
    """Return the names of the corrections that came after the run was made.

    The manifest's word is not enough: the run's own tables must be those of an earlier release.
    """
    release = _numbers(release_of(run))
    return tuple(name for name in unlisted(run) if _numbers(CORRECTIONS[name].release) > release)


def unlisted(run: Run) -> list[str]:
    """Return the corrections that the run's manifest does not list, and none if it is damaged."""
    with suppress(OSError, ValueError, TypeError):
        return [name for name in CORRECTIONS if name not in run.manifest.get("corrections", ())]
    return []


def release_of(run: Run) -> str:
    """Return the release that made the run.

    A checkout stores the version that was last installed, which may be another. The tables of
    0.1.0 are known by their form, since they lack the column `charges`.
    """
    with suppress(OSError, pa.ArrowException):
        if "charges" not in pq.read_schema(run.part("cases", 1)).names:
            return "0.1.0"
    return max(str(run.facts["version"]), "0.2.0", key=_numbers)


def _numbers(release: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", release)[:3]))
