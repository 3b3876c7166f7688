"""Checks a whole workspace: each file, and how the files fit together."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from pathlib import Path

from data.market.history import MarketData, MissingMarketData
from data.review.published import read_published
from data.workspace.loading import Workspace, read_workspace, relative_to
from engine.problems import InputError, Problems
from tasks.planning.plan import Plan


def checked_plan(
    root: Path,
    kid_date: date | None,
    market_folder: Path | None = None,
    pull: Callable[[MissingMarketData], MarketData] | None = None,
) -> Plan:
    """Where only market data is missing, `pull` supplies it, or `MissingMarketData` is raised."""
    with relative_to(root):
        workspace, problems = read_workspace(root, kid_date, market_folder)
        workspace = _sound_part(workspace, problems)
        for check in (workspace.mortality.check, workspace.prices.check):
            with problems.gathered():
                check()
        with problems.gathered():
            read_published(root)
        try:
            return _fitting(workspace, problems)
        except MissingMarketData as missing:
            if not pull:
                raise
            return _fitting(replace(workspace, market=pull(missing)), problems)


def _fitting(workspace: Workspace, of_files: Problems) -> Plan:
    plan = Plan(workspace)
    errors = plan.problems()
    missing = [error for error in errors if isinstance(error, MissingMarketData)]
    if not (problems := of_files + [problem for error in errors for problem in error.problems]):
        return plan
    if of_files or len(missing) < len(errors):
        raise InputError(problems)
    raise MissingMarketData(problems, [need for error in missing for need in error.needs])


def _sound_part(workspace: Workspace, problems: Problems) -> Workspace:
    """Without the products that rest on a faulty file, whose problems would only echo it."""
    faulty = {Path(problem.file) for problem in problems}
    own_folders = [workspace.root / name for name in ("products", "cover_funds", "tariffs")]
    if any(set(file.parents).isdisjoint(own_folders) for file in faulty):
        return replace(workspace, products={})
    products = {
        id_: product
        for id_, product in workspace.products.items()
        if workspace.file("products", id_) not in faulty
        and workspace.file("cover_funds", product.cover_fund or "") not in faulty
        and workspace.file("tariffs", product.tariff or "") not in faulty
    }
    return replace(workspace, products=products)
