"""Writes the paths that a run would use, so that another tool can use them too."""

from datetime import date
from pathlib import Path
from typing import NamedTuple

from data.files.limits import MAX_TERM
from data.scenario_files import check_suffix, write_paths
from data.workspace.loading import load_workspace, relative_to
from engine.market.scenarios import draw_paths, published
from engine.problems import InputError
from engine.standards.standard import Standard
from tasks.planning.plan import Plan


class Export(NamedTuple):
    calibration: str
    paths: int
    months: int
    seed: int


def export_scenarios(
    root: Path,
    standard: Standard,
    file: Path,
    kid_date: date | None = None,
    years: int | None = None,
) -> Export:
    """By default up to the longest term of the standard's products."""
    check_suffix(file)
    if years is not None and not 1 <= years <= MAX_TERM:
        raise InputError.at("", "--years", f"must be from 1 to {MAX_TERM}")
    with relative_to(root):
        plan = Plan(load_workspace(root, kid_date))
        calibration = plan.calibration(standard)
        model = plan.market_model(calibration)
    terms = [max(one.terms) for one in plan.products.values() if one.standard == standard]
    if not (years or terms):
        raise InputError.at("", "--years", f"is needed, since there is no {standard} product")
    months = 12 * (years or max(terms))
    write_paths(file, published(model, draw_paths(model, months)))
    return Export(calibration, model.paths, months, model.seed)
