"""One case's figures, with changes to its inputs that are never saved."""

import tomllib
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from data.funds.columns import Reading
from data.funds.modelling import modelled
from data.problems import InputError
from data.validation import Interest, Number, Section, Share, Volatility, Whole, validated
from data.workspace.findings import input_findings
from data.workspace.loading import Workspace, read_workspace, relative_to
from data.workspace.plan import Plan, PlannedCase
from engine.findings import ModelError
from engine.priips.figures import Figures
from tasks.computing import compute

_FOLDERS = {
    "product": "products",
    "calibration": "calibrations",
    "cover_fund": "cover_funds",
    "fund": "funds",
}
_CALIBRATION_SECTIONS = ("curve", "rates", "equity", "spread", "equity_weights")
_SETTINGS_SECTIONS = ("simulation", "method", "history", "funds")


class _FundChanges(Section):
    volatility: Volatility | None = None
    stress_volatility: Volatility | None = None
    bond_share: Share | None = None
    duration: Number | None = None
    floor: Share | None = None
    management_cost: Interest | None = None
    transaction_cost: Interest | None = None
    performance_fee: Interest | None = None
    rebate: Interest | None = None
    crm: Whole | None = None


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
    """Problems in files that this case does not use are left to `check`."""
    routed = [(*_routed(key), value) for key, value in changes.items()]

    def edit(folder: str, id_: str, content: dict[str, Any]) -> None:
        for own_folder, keys, value in routed:
            if own_folder == folder and _applies(folder, id_, keys, content, case_id):
                _assign(content, keys, value)

    with relative_to(root):
        workspace, problems = read_workspace(root, kid_date, edit=edit)
        others = {
            str(file)
            for name, file in workspace.files.items()
            if name.startswith("products/") and not case_id.startswith(f"{name[9:]}-")
        }
        if own := [problem for problem in problems if problem.file not in others]:
            raise InputError(own)
        products = {k: v for k, v in workspace.products.items() if case_id.startswith(f"{k}-")}
        workspace = replace(workspace, products=products or workspace.products)
        plan = Plan(workspace)
        case = plan.case(case_id)
        if of_fund := {
            ".".join(keys): value for folder, keys, value in routed if folder == "funds"
        }:
            case = Plan(_with_fund(workspace, case.option, of_fund)).case(case_id)
    result = compute([case.inputs])[0] if case.inputs else ModelError(case.failure)
    if isinstance(result, ModelError):
        raise ModelError(f"{case_id}: {result}")
    of_inputs = [finding for _, finding in input_findings(plan)]
    result.findings = [*of_inputs, *case.findings, *result.findings]
    return case, result


def as_dict(case: PlannedCase, figures: Figures) -> dict[str, Any]:
    names = ("case_id", "product", "premium", "term", "option", "standard", "calibration")
    return {name: getattr(case, name) for name in names} | {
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


def _applies(folder: str, id_: str, keys: list[str], content: dict[str, Any], case_id: str) -> bool:
    if folder == "products":
        return case_id.startswith(f"{id_}-")
    if folder != "calibrations" or keys[0] not in _CALIBRATION_SECTIONS:
        return True
    # Each standard's calibrations have sections of their own.
    allowed = ("AT",) if keys[0] == "spread" else ("AT", "DE")
    return content.get("standard") in allowed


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
    if option not in workspace.funds:
        raise InputError.at("", "--set", "fund.* needs a case whose option is a single fund")
    entry = workspace.funds[option]
    new = validated(_FundChanges, changes, "--set fund").model_dump(exclude_unset=True)
    values = {key: value for key, value in entry.values.items() if value is not None} | new
    sources = dict(entry.sources) | dict.fromkeys(new, "--set")
    fund, failure, _ = modelled(Reading(values, sources), None, workspace.settings.funds)
    changed = replace(entry, fund=fund, failure=failure, values={**entry.values, **new})
    return replace(workspace, funds={**workspace.funds, entry.id: changed})
