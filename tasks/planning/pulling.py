"""Fetches what a workspace's calibrations need and its folders lack."""

from dataclasses import replace
from pathlib import Path

from data.calibrations.source import pull_calibrations
from data.market.history import MissingMarketData, Need
from data.market.pull import pull_market
from data.workspace.calibration import Calibration, validated_calibration
from data.workspace.loading import load_workspace, relative_to
from data.workspace.settings import market_settings
from tasks.operation import DatedRequest
from tasks.planning.findings import calibrations_in_use
from tasks.planning.markets import initial_curve
from tasks.planning.plan import Plan


def pull_new_calibrations(root: Path) -> list[Path]:
    with relative_to(root):
        settings = market_settings(root)
        if not settings.calibration_source:
            return []
        return pull_calibrations(root, settings, validated_calibration)


def pull_needs(root: Path, needs: list[Need]) -> list[Path]:
    settings = market_settings(root)
    return pull_market(root / settings.folder, needs, settings.within(root)) if needs else []


def pull_inputs(request: DatedRequest) -> list[Path]:
    """Fetch new calibrations and the market data that they need, and return the files written.

    A curve that a calibration states itself is fetched too, and then held against the Bundesbank's.
    """
    root, needs = request.workspace, list[Need]()
    pulled = pull_new_calibrations(root)
    with relative_to(root):
        for plan in _plans(request):
            days = (one.curve.date for one in _simulating(plan).values())
            own = [Need("day", day) for day in days]
            for id_ in plan.products:
                try:
                    plan.crediting(id_)
                except MissingMarketData as missing:
                    own += missing.needs
            needs += filter(plan.workspace.market.lacks, own)
    pulled += pull_needs(root, list(dict.fromkeys(needs)))
    with relative_to(root):
        for plan in _plans(request):
            for file, calibration in _simulating(plan).items():
                initial_curve(calibration, file, plan.workspace.market)
    return pulled


def _plans(request: DatedRequest) -> list[Plan]:
    """Return a plan for the KID date. Without a date, add one for each calibration to come."""
    workspace = load_workspace(request.workspace, request.kid_date)
    days = {workspace.kid_date}
    if request.kid_date is None:
        starts = (calibration.valid_from for calibration in workspace.calibrations.values())
        days |= {start for start in starts if start > workspace.kid_date}
    return [Plan(replace(workspace, kid_date=day)) for day in sorted(days)]


def _simulating(plan: Plan) -> dict[Path, Calibration]:
    """Return the calibrations in use that have a curve, by their files."""
    space = plan.workspace
    return {
        space.file("calibrations", id_): calibration
        for id_ in calibrations_in_use(plan)
        if isinstance(calibration := space.calibrations[id_], Calibration)
    }
