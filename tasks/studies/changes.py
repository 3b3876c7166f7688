"""A workspace with the changes of `--set`, which are never saved."""

import re
import tomllib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from data.files.cells import CellError
from data.funds.columns import BOUNDS, Reading, checked
from data.funds.modelling import modelled
from data.validation import fraction
from data.workspace.loading import Edit, Workspace, read_workspace, relative_to
from engine.problems import InputError, Problem, Problems, nearest
from tasks.planning.plan import CaseName, Plan

_FOLDERS = {
    "product": "products",
    "calibration": "calibrations",
    "cover_fund": "cover_funds",
    "fund": "funds",
}
_CALIBRATION_SECTIONS = ("curve", "rates", "equity", "spread", "equity_weights")
_SETTINGS_SECTIONS = ("simulation", "method", "history", "funds")
_RANGE = re.compile(":".join([r"\s*([+-]?\d+(?:\.\d+)?)\s*(%?)\s*"] * 3))
MOST_VARIANTS = 1000

Changes = Mapping[str, Any]


def parsed_changes(assignments: Iterable[str]) -> dict[str, Any]:
    """Values are read as in TOML, and else as text, so that `2,5 %` needs no quotes."""
    changes = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError.at("", "--set", f"{assignment!r} is not of the form key=value")
        try:
            changes[key.strip()] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            changes[key.strip()] = text.strip()
    return changes


def swept_changes(assignments: Iterable[str]) -> list[dict[str, Any]]:
    """Each combination of the values: a key may stand several times, or have FROM:TO:STEP."""
    values: dict[str, list[Any]] = {}
    for assignment in assignments:
        ((key, value),) = parsed_changes([assignment]).items()
        swept = _RANGE.fullmatch(assignment.partition("=")[2])
        values.setdefault(key, []).extend(_steps(key, swept.groups()) if swept else [value])
    if prod(map(len, values.values())) > MOST_VARIANTS:
        raise InputError.at("", "--set", f"these are more than {MOST_VARIANTS:,} combinations")
    return [dict(zip(values, one, strict=True)) for one in product(*values.values())]


def _steps(key: str, parts: tuple[str, ...]) -> list[float]:
    numbers, signs = parts[::2], set(parts[1::2])
    first, last, step = (Decimal(one) / (100 if "%" in signs else 1) for one in numbers)
    if len(signs) > 1 or not step or not 0 <= (last - first) / step < MOST_VARIANTS:
        cause = f"write FROM:TO:STEP in one unit, with at most {MOST_VARIANTS:,} steps towards TO"
        raise InputError.at("", f"--set {key}", cause)
    values = (first + step * count for count in range(int((last - first) / step) + 1))
    return [int(one) if one == int(one) else float(one) for one in values]


def changed_plan(
    root: Path,
    kid_date: date | None,
    is_chosen: Callable[[str], bool],
    names: Callable[[Plan], list[CaseName]],
    changes: Changes,
) -> Plan:
    """With the chosen products, and with the changes in all that the `names` use.

    Problems in other products' files are left to `check`.
    """

    def attempt(changes: Changes) -> Plan:
        with relative_to(root):
            return _changed_plan(root, kid_date, is_chosen, names, changes)

    try:
        return attempt(changes)
    except InputError as error:
        of_files = Problems()
        with of_files.gathered():
            attempt({})
        raise InputError(_blamed(one, changes, of_files) for one in error.problems) from None


def _blamed(problem: Problem, changes: Changes, of_files: Problems) -> Problem:
    """A problem that the files do not have by themselves comes from a change."""
    if problem in of_files or problem.place.startswith("--set"):
        return problem
    place = f"{problem.place.partition('[')[0]}."
    for key in changes:
        path = f"{'.'.join(_routed(key)[1])}."
        if problem.place and (path.startswith(place) or place.startswith(path)):
            return Problem("", f"--set {key}", problem.cause)
    return Problem("", f"--set {', '.join(changes)}", f"with this change, {problem}")


def _changed_plan(
    root: Path,
    kid_date: date | None,
    is_chosen: Callable[[str], bool],
    names: Callable[[Plan], list[CaseName]],
    changes: Changes,
) -> Plan:
    routed = [(*_routed(key), value) for key, value in changes.items()]
    used: dict[str, set[str | None]] = {"": {"priipflow"}}

    def edit(folder: str, id_: str, content: dict[str, Any]) -> None:
        if is_chosen(id_) if folder == "products" else id_ in used.get(folder, ()):
            for own_folder, keys, value in routed:
                if own_folder == folder:
                    assign(content, keys, value)

    plan = _plan(root, kid_date, is_chosen, edit)
    cases = names(plan)
    # Only now is it known which calibrations and cover funds the cases use.
    used["calibrations"] = {plan.calibration_of(case.product) for case in cases}
    used["cover_funds"] = {plan.products[case.product].cover_fund for case in cases}
    if further := {folder for folder, _, _ in routed} & {"calibrations", "cover_funds"}:
        if unused := [folder for folder in sorted(further) if not any(used[folder])]:
            who = f"{cases[0].id} uses" if len(cases) == 1 else "these cases use"
            raise InputError.at("", "--set", f"{who} nothing in {unused[0]}/")
        plan = _plan(root, kid_date, is_chosen, edit)
    if of_fund := {".".join(keys): v for folder, keys, v in routed if folder == "funds"}:
        plan = Plan(_with_funds(plan.workspace, {case.option for case in cases}, of_fund))
    for case in cases:
        plan.planned(case)
    return plan


def _plan(root: Path, kid_date: date | None, is_chosen: Callable[[str], bool], edit: Edit) -> Plan:
    workspace, problems = read_workspace(root, kid_date, edit=edit)
    others = {
        str(file)
        for name, file in workspace.files.items()
        if name.startswith("products/") and not is_chosen(name.removeprefix("products/"))
    }
    if own := [problem for problem in problems if problem.file not in others]:
        raise InputError(own)
    products = {id_: one for id_, one in workspace.products.items() if is_chosen(id_)}
    # Where none is chosen, the others give the hint.
    return Plan(replace(workspace, products=products or workspace.products))


def _routed(key: str) -> tuple[str, list[str]]:
    """The folder whose files a key changes (empty for the settings), and its path in them."""
    first, *rest = keys = key.split(".")
    if rest and first in _FOLDERS:
        return _FOLDERS[first], rest
    if first in _CALIBRATION_SECTIONS:
        return "calibrations", keys
    return ("" if rest and first in _SETTINGS_SECTIONS else "products"), keys


def assign(content: dict[str, Any], keys: list[str], value: Any) -> None:
    table = content
    for key in keys[:-1]:
        table = table.setdefault(key, {})
        if not isinstance(table, dict):
            raise InputError.at("", "--set", f"{key} has a value, and no keys below it")
    table[keys[-1]] = value
    # Otherwise a cost of one premium type would silently override the change.
    if keys[:-1] == ["costs"]:
        for premium in ("regular", "single"):
            if premium != keys[-1] and isinstance(table.get(premium), dict):
                table[premium].pop(keys[-1], None)


def _with_funds(workspace: Workspace, options: set[str | None], changes: Changes) -> Workspace:
    funds = dict(workspace.funds)
    if not (chosen := [entry for id_, entry in funds.items() if id_ in options]):
        raise InputError.at("", "--set", "fund.* needs a case whose option is a single fund")
    new = {column: _fund_value(column, value) for column, value in changes.items()}
    for entry in chosen:
        values = {key: value for key, value in entry.values.items() if value is not None} | new
        sources = dict(entry.sources) | dict.fromkeys(new, "--set")
        fund, failure, *_ = modelled(Reading(values, sources), None, workspace.settings.funds)
        funds[entry.id] = replace(entry, fund=fund, failure=failure, values={**entry.values, **new})
    return replace(workspace, funds=funds)


def _fund_value(column: str, value: Any) -> float:
    if column not in BOUNDS:
        raise InputError.at("", f"--set fund.{column}", f"unknown key{nearest(column, BOUNDS)}")
    try:
        return checked(column, float(fraction(value)))
    except (CellError, TypeError, ValueError) as error:
        raise InputError.at("", f"--set fund.{column}", str(error)) from None
