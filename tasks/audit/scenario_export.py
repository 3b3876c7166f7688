"""Writes the paths that a run would use, so that another tool can use them too."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from data.files.limits import MAX_TERM
from data.scenario_files import check_suffix, write_paths
from data.workspace.loading import load_workspace, relative_to
from engine.market.scenarios import draw_paths, published
from engine.problems import nearest, refused
from engine.standards import SIMULATING
from tasks.operation import DatedRequest
from tasks.planning.plan import Plan


@dataclass(frozen=True, kw_only=True)
class ScenariosRequest(DatedRequest):
    """Without `years`, the paths cover the longest term of the standard's products."""

    standard: str
    out: Path
    years: int | None = None


class ExportedPaths(NamedTuple):
    calibration: str
    paths: int
    months: int
    seed: int


def export_scenarios(request: ScenariosRequest) -> ExportedPaths:
    """Write the paths of a standard's calibration to a Parquet or CSV file."""
    name, years = request.standard, request.years
    if not (standard := SIMULATING.get(name)):
        raise refused("standard", f"{name} simulates no paths{nearest(name, SIMULATING)}")
    check_suffix(request.out)
    if years is not None and not 1 <= years <= MAX_TERM:
        raise refused("years", f"must be from 1 to {MAX_TERM}")
    with relative_to(request.workspace):
        plan = Plan(load_workspace(request.workspace, request.kid_date))
        calibration = plan.calibration(standard)
        model = plan.market_model(calibration)
    terms = [max(one.terms) for one in plan.products.values() if one.standard == standard]
    if not (years or terms):
        raise refused("years", f"is needed, since there is no {standard} product")
    months = 12 * (years or max(terms))
    write_paths(request.out, published(model, draw_paths(model, months)))
    return ExportedPaths(calibration, model.paths, months, model.seed)
