"""Fetches what a workspace's calibrations need and its folders lack."""

from dataclasses import replace
from datetime import date
from pathlib import Path

from data.calibrations.source import pull_calibrations
from data.market.history import MissingMarketData, Need
from data.market.pull import pull_market
from data.workspace.calibration import Calibration, validated_calibration
from data.workspace.loading import load_workspace, relative_to
from data.workspace.settings import market_settings
from tasks.planning.findings import calibrations_in_use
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


def pull_inputs(root: Path, kid_date: date | None) -> list[Path]:
    """Also the curves that calibrations state themselves, so that those can be checked."""
    pulled = pull_new_calibrations(root)
    workspace = load_workspace(root, kid_date)
    days = {workspace.kid_date}
    if kid_date is None:
        starts = (calibration.valid_from for calibration in workspace.calibrations.values())
        days |= {start for start in starts if start > workspace.kid_date}
    needs = []
    for day in sorted(days):
        plan = Plan(replace(workspace, kid_date=day))
        with relative_to(root):
            for id_ in plan.products:
                used = workspace.calibrations.get(plan.calibration_of(id_) or "")
                if isinstance(used, Calibration):
                    needs.append(Need("day", used.curve.date))
                try:
                    plan.crediting(id_)
                except MissingMarketData as missing:
                    needs += missing.needs
    pulled += pull_needs(root, list(filter(workspace.market.lacks, dict.fromkeys(needs))))
    workspace = load_workspace(root, kid_date)
    for day in sorted(days):
        plan = Plan(replace(workspace, kid_date=day))
        with relative_to(root):
            for id_ in calibrations_in_use(plan):
                if isinstance(calibration := plan.workspace.calibrations[id_], Calibration):
                    file = plan.workspace.file("calibrations", id_)
                    calibration.initial_curve(plan.workspace.market, file)
    return pulled
