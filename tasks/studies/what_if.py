"""One case's figures, with changes to its inputs that are never saved."""

import tomllib
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from data.files.cells import CellError
from data.funds.columns import BOUNDS, Reading, checked
from data.funds.modelling import modelled
from data.validation import fraction
from data.workspace.findings import input_findings
from data.workspace.loading import Edit, Workspace, read_workspace, relative_to
from data.workspace.plan import Plan, PlannedCase
from engine.findings import ModelError
from engine.priips.figures import Figures
from engine.problems import InputError, Problem, nearest

_FOLDERS = {
    "product": "products",
    "calibration": "calibrations",
    "cover_fund": "cover_funds",
    "fund": "funds",
}
_CALIBRATION_SECTIONS = ("curve", "rates", "equity", "spread", "equity_weights")
_SETTINGS_SECTIONS = ("simulation", "method", "history", "funds")


def parsed_changes(assignments: list[str]) -> dict[str, Any]:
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


def what_if(
    root: Path, case_id: str, kid_date: date | None, changes: Mapping[str, Any]
) -> tuple[PlannedCase, Figures]:
    """Problems in other products' files are left to `check`."""
    try:
        plan, case = _changed_case(root, case_id, kid_date, changes)
    except InputError as error:
        raise _blamed(error, root, case_id, kid_date, changes) from None
    try:
        figures = case.figures()
    except ModelError as error:
        raise ModelError(f"{case_id}: {error}") from None
    of_inputs = [finding for _, finding in input_findings(plan)]
    figures.findings = [*of_inputs, *case.findings, *figures.findings]
    return case, figures


def _blamed(
    error: InputError, root: Path, case_id: str, kid_date: date | None, changes: Mapping[str, Any]
) -> InputError:
    """A problem that the files do not have by themselves comes from a change."""
    try:
        _changed_case(root, case_id, kid_date, {})
        of_files = []
    except InputError as without_changes:
        of_files = without_changes.problems

    def blamed(problem: Problem) -> Problem:
        if problem in of_files or problem.place.startswith("--set"):
            return problem
        place = f"{problem.place.partition('[')[0]}."
        for key in changes:
            path = f"{'.'.join(_routed(key)[1])}."
            if problem.place and (path.startswith(place) or place.startswith(path)):
                return Problem("", f"--set {key}", problem.cause)
        return Problem("", f"--set {', '.join(changes)}", f"with this change, {problem}")

    return InputError(map(blamed, error.problems))


def _changed_case(
    root: Path, case_id: str, kid_date: date | None, changes: Mapping[str, Any]
) -> tuple[Plan, PlannedCase]:
    routed = [(*_routed(key), value) for key, value in changes.items()]

    used: dict[str, str | None] = {"": "priipflow"}

    def edit(folder: str, id_: str, content: dict[str, Any]) -> None:
        is_used = case_id.startswith(f"{id_}-") if folder == "products" else used.get(folder) == id_
        for own_folder, keys, value in routed:
            if own_folder == folder and is_used:
                _assign(content, keys, value)

    with relative_to(root):
        plan = _plan(root, kid_date, case_id, edit)
        case = plan.case(case_id)
        # Only now is it known which calibration and cover fund the case uses.
        used |= {"calibrations": case.calibration}
        used |= {"cover_funds": plan.products[case.product].cover_fund}
        if further := {folder for folder, _, _ in routed} & {"calibrations", "cover_funds"}:
            if unused := [folder for folder in sorted(further) if not used[folder]]:
                raise InputError.at("", "--set", f"{case_id} uses nothing in {unused[0]}/")
            plan = _plan(root, kid_date, case_id, edit)
            case = plan.case(case_id)
        if of_fund := {".".join(keys): v for folder, keys, v in routed if folder == "funds"}:
            case = Plan(_with_fund(plan.workspace, case.option, of_fund)).case(case_id)
    return plan, case


def _plan(root: Path, kid_date: date | None, case_id: str, edit: Edit) -> Plan:
    workspace, problems = read_workspace(root, kid_date, edit=edit)
    others = {
        str(file)
        for name, file in workspace.files.items()
        if name.startswith("products/") and not case_id.startswith(f"{name[9:]}-")
    }
    if own := [problem for problem in problems if problem.file not in others]:
        raise InputError(own)
    products = {k: v for k, v in workspace.products.items() if case_id.startswith(f"{k}-")}
    return Plan(replace(workspace, products=products or workspace.products))


def as_dict(case: PlannedCase, figures: Figures) -> dict[str, Any]:
    names = ("case_id", "product", "premium", "term", "option", "standard", "calibration")
    described = {name: getattr(case, name) for name in names} | {"standard": case.standard.name}
    return described | {
        name: [row._asdict() for row in value] if isinstance(value, list) else value
        for name, value in vars(figures).items()
    }


def _routed(key: str) -> tuple[str, list[str]]:
    """The folder whose files a key changes (empty for the settings), and its path in them."""
    first, *rest = keys = key.split(".")
    if rest and first in _FOLDERS:
        return _FOLDERS[first], rest
    if first in _CALIBRATION_SECTIONS:
        return "calibrations", keys
    return ("" if rest and first in _SETTINGS_SECTIONS else "products"), keys


def _assign(content: dict[str, Any], keys: list[str], value: Any) -> None:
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


def _with_fund(workspace: Workspace, option: str | None, changes: dict[str, Any]) -> Workspace:
    if option is None or option not in workspace.funds:
        raise InputError.at("", "--set", "fund.* needs a case whose option is a single fund")
    entry = workspace.funds[option]
    new = {column: _fund_value(column, value) for column, value in changes.items()}
    values = {key: value for key, value in entry.values.items() if value is not None} | new
    sources = dict(entry.sources) | dict.fromkeys(new, "--set")
    fund, failure, _ = modelled(Reading(values, sources), None, workspace.settings.funds)
    changed = replace(entry, fund=fund, failure=failure, values={**entry.values, **new})
    return replace(workspace, funds={**workspace.funds, entry.id: changed})


def _fund_value(column: str, value: Any) -> float:
    if column not in BOUNDS:
        raise InputError.at("", f"--set fund.{column}", f"unknown key{nearest(column, BOUNDS)}")
    try:
        return checked(column, float(fraction(value)))
    except (CellError, TypeError, ValueError) as error:
        raise InputError.at("", f"--set fund.{column}", str(error)) from None
