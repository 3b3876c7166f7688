"""Checks a whole workspace: each file, and how the files fit together."""

from dataclasses import replace
from datetime import date
from pathlib import Path

from data.market.history import MissingMarketData, Need
from data.problems import InputError, Problems
from data.review.published import read_published
from data.workspace.loading import Workspace, read_workspace, relative_to
from data.workspace.plan import Plan


def checked_plan(root: Path, kid_date: date | None, market_folder: Path | None = None) -> Plan:
    """Raises `MissingMarketData` where a pull would mend all that is wrong."""
    with relative_to(root):
        workspace, problems = read_workspace(root, kid_date, market_folder)
        plan = Plan(_sound_part(workspace, problems))
        for check in (workspace.mortality.check, workspace.histories.check):
            with problems.gathered():
                check()
        with problems.gathered():
            read_published(root)
        errors = plan.problems()
        missing = [error for error in errors if isinstance(error, MissingMarketData)]
        only_missing = not problems and len(missing) == len(errors)
        problems += [problem for error in errors for problem in error.problems]
        if problems:
            needs: list[Need] = [need for error in missing for need in error.needs]
            raise MissingMarketData(problems, needs) if only_missing else InputError(problems)
    return plan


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
