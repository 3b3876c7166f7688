"""Plans a workspace with changes to its inputs, which are never saved."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import product
from math import isfinite, prod
from typing import Any, NamedTuple

from data.files.cells import CellError
from data.funds.columns import BOUNDS, Reading, checked, floor_reset
from data.funds.modelling import modelled
from data.validation import fraction
from data.workspace.loading import Edit, Workspace, read_workspace, relative_to
from engine.problems import InputError, Problem, Problems, RequestField, nearest, refused
from tasks.operation import DatedRequest
from tasks.planning.plan import CaseName, Plan
from tasks.studies.assigning import assign_all, is_about

_FOLDERS = {
    "product": "products",
    "calibration": "calibrations",
    "cover_fund": "cover_funds",
    "fund": "funds",
}
_CALIBRATION_SECTIONS = ("curve", "rates", "equity", "spread", "equity_weights")
_SETTINGS_SECTIONS = ("simulation", "method", "history", "funds")
MOST_VARIANTS = 1000

Changes = Mapping[str, Any]


class Sweep(NamedTuple):
    """Stands for the values from `first` to `last`, a `step` apart."""

    first: float
    last: float
    step: float


def combinations(tried: Mapping[str, Sequence[Any]]) -> list[Changes]:
    """Return each combination of the keys' values, with every `Sweep` written out."""
    if not tried or not all(tried.values()):
        raise refused("changes", "give at least one key, and a value for each")
    values = [[value for one in own for value in _swept(key, one)] for key, own in tried.items()]
    if prod(map(len, values)) > MOST_VARIANTS:
        raise refused("changes", f"these are more than {MOST_VARIANTS:,} combinations")
    return [dict(zip(tried, one, strict=True)) for one in product(*values)]


def _swept(key: str, value: Any) -> list[Any]:
    if not isinstance(value, Sweep):
        return [value]
    # Decimal steps land on the last value, where binary ones may just miss it.
    first, last, step = (Decimal(str(one)) for one in value)
    if not (all(map(isfinite, value)) and step and 0 <= (last - first) / step < MOST_VARIANTS):
        cause = f"a sweep must step towards its last value, in at most {MOST_VARIANTS:,} steps"
        raise refused(f"changes {key}", cause)
    values = (first + step * count for count in range(int((last - first) / step) + 1))
    return [int(one) if one == int(one) else float(one) for one in values]


def changed_plan(
    request: DatedRequest,
    is_chosen: Callable[[str], bool],
    names: Callable[[Plan], list[CaseName]],
    changes: Changes,
) -> Plan:
    """Return the plan of the chosen products, with the changes made in all that their cases use.

    `names` picks those cases from a plan. Problems in other products' files are passed over.
    """

    def attempt(changes: Changes) -> Plan:
        with relative_to(request.workspace):
            return _changed_plan(request, is_chosen, names, changes)

    try:
        return attempt(changes)
    except InputError as error:
        of_files = Problems()
        with of_files.gathered():
            attempt({})
        raise InputError(_blamed(one, changes, of_files) for one in error.problems) from None


def _blamed(problem: Problem, changes: Changes, of_files: Problems) -> Problem:
    """Return the problem as that of a change, unless the files have it without any change."""
    if problem in of_files or isinstance(problem.place, RequestField):
        return problem
    blamed = [key for key in changes if is_about(problem, _routed(key)[1])]
    if blamed:
        return Problem("", RequestField(f"changes {', '.join(blamed)}"), problem.cause)
    return Problem(
        "", RequestField(f"changes {', '.join(changes)}"), f"with this change, {problem}"
    )


def _changed_plan(
    request: DatedRequest,
    is_chosen: Callable[[str], bool],
    names: Callable[[Plan], list[CaseName]],
    changes: Changes,
) -> Plan:
    routed = [(*_routed(key), value) for key, value in changes.items()]
    used: dict[str, set[str | None]] = {"": {"priipflow"}}

    def edit(folder: str, id_: str, content: dict[str, Any]) -> None:
        if is_chosen(id_) if folder == "products" else id_ in used.get(folder, ()):
            assign_all(content, {".".join(keys): v for own, keys, v in routed if own == folder})

    plan = _plan(request, is_chosen, edit)
    cases = names(plan)
    # Only now is it known which calibrations and cover funds the cases use.
    used["calibrations"] = {plan.calibration_of(case.product) for case in cases}
    used["cover_funds"] = {plan.products[case.product].cover_fund for case in cases}
    if further := {folder for folder, _, _ in routed} & {"calibrations", "cover_funds"}:
        if unused := [folder for folder in sorted(further) if not any(used[folder])]:
            who = f"{cases[0].id} uses" if len(cases) == 1 else "these cases use"
            raise refused("changes", f"{who} nothing in {unused[0]}/")
        plan = _plan(request, is_chosen, edit)
    if of_fund := {".".join(keys): v for folder, keys, v in routed if folder == "funds"}:
        plan = Plan(_with_funds(plan, {case.option for case in cases}, of_fund))
    for case in cases:
        try:
            plan.planned(case)
        except InputError as error:
            error.problems = plan.workspace.located((case.product, one) for one in error.problems)
            raise
    return plan


def _plan(request: DatedRequest, is_chosen: Callable[[str], bool], edit: Edit) -> Plan:
    workspace, problems = read_workspace(request.workspace, request.kid_date, edit=edit)
    files = {
        name.removeprefix("products/"): str(file)
        for name, file in workspace.files.items()
        if name.startswith("products/")
    }
    wanted = {file for id_, file in files.items() if is_chosen(id_)}
    # A file that cannot be expanded may have stood for the variant that is asked for.
    wanted = wanted or {file for id_, file in files.items() if id_ not in workspace.product_sources}
    others = {*files.values()} - wanted
    if own := [problem for problem in problems if problem.file not in others]:
        raise InputError(own)
    products = {id_: one for id_, one in workspace.products.items() if is_chosen(id_)}
    # If no product is chosen, all stay, so that the error can suggest the nearest case.
    return Plan(replace(workspace, products=products or workspace.products))


def _routed(key: str) -> tuple[str, list[str]]:
    """Return the folder whose files a key changes (empty for the settings), and its path there."""
    first, *rest = keys = key.split(".")
    if rest and first in _FOLDERS:
        return _FOLDERS[first], rest
    if first in _CALIBRATION_SECTIONS:
        return "calibrations", keys
    return ("" if rest and first in _SETTINGS_SECTIONS else "products"), keys


def _with_funds(plan: Plan, options: set[str | None], changes: Changes) -> Workspace:
    workspace, funds = plan.workspace, dict(plan.workspace.funds)
    if not (chosen := [entry for id_, entry in funds.items() if id_ in options]):
        raise refused("changes", "fund.* needs a case whose option is a single fund")
    new = {column: _fund_value(column, value) for column, value in changes.items()}
    for entry in chosen:
        # Its prices may give the volatility.
        entry = plan.simulated_fund(entry.id) if entry.with_volatility else entry
        values = {key: value for key, value in entry.values.items() if value is not None} | new
        sources = dict(entry.sources) | dict.fromkeys(new, "the change")
        fund, failure, *_ = modelled(Reading(values, sources), None, workspace.settings.funds)
        entry = replace(entry, values=entry.values | new, sources=sources, with_volatility=None)
        funds[entry.id] = replace(entry, fund=fund, failure=failure)
    return replace(workspace, funds=funds)


def _fund_value(column: str, value: Any) -> float | str:
    if column not in (known := (*BOUNDS, "floor_reset")):
        raise refused(f"changes fund.{column}", f"unknown key{nearest(column, known)}")
    try:
        return (
            checked(column, float(fraction(value))) if column in BOUNDS else floor_reset(str(value))
        )
    except (CellError, TypeError, ValueError) as error:
        raise refused(f"changes fund.{column}", str(error)) from None
