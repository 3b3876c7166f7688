"""Checks a whole workspace: each file, and how the files fit together."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from pathlib import Path

from data.market.history import MarketData, MissingMarketData
from data.review.published import read_published
from data.workspace.loading import Workspace, read_workspace, relative_to
from engine.problems import InputError, Problems
from tasks.planning.plan import CaseName, Plan


def checked_plan(
    root: Path,
    kid_date: date | None,
    market_folder: Path | None = None,
    pull: Callable[[MissingMarketData], MarketData] | None = None,
) -> Plan:
    """Return the plan of a workspace, or raise one error with all of its problems.

    Where only market data is missing, `pull` supplies it, or `MissingMarketData` is raised.
    """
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
    errors = _errors(plan)
    missing = [error for _, error in errors if isinstance(error, MissingMarketData)]
    found = ((id_, problem) for id_, error in errors for problem in error.problems)
    if not (problems := of_files + (workspace.located(found) if errors else _clashing_ids(plan))):
        return plan
    if of_files or not missing or len(missing) < len(errors):
        raise InputError(problems)
    raise MissingMarketData(problems, [need for error in missing for need in error.needs])


def _errors(plan: Plan) -> list[tuple[str, InputError]]:
    """Return what keeps each product from running. A case that only fails does not."""
    errors = []
    for id_ in plan.products:
        for check in (Plan.option_ids, Plan.crediting, _check_market, _check_cases):
            try:
                check(plan, id_)
            except InputError as error:
                errors.append((id_, error))
    return errors


def _check_market(plan: Plan, product_id: str) -> None:
    calibration = plan.calibration_of(product_id)
    if calibration and plan.products[product_id].method.uses_paths:
        plan.market_model(calibration)


def _check_cases(plan: Plan, product_id: str) -> None:
    """Build the product's cases for one of its options, which meets every fault of its tariff."""
    product, options = plan.products[product_id], plan.option_ids(product_id)
    for key in ("death.table", "death.best_estimate_basis.table", "annuity.table"):
        if table := product.value(key):
            cause = f"mortality/ has no table {table!r}"
            plan.must_exist(product_id, key, table, plan.workspace.mortality.names, cause)
    for premium in product.premiums:
        for term in product.terms:
            plan.planned(CaseName(product_id, premium, term, options[0] if options else None))


def _clashing_ids(plan: Plan) -> Problems:
    seen, problems = set[str](), Problems()
    for name in plan.names():
        if name.id.casefold() in seen:
            file = plan.workspace.file("products", name.product)
            problems.add(file, "", f"two cases would have the id {name.id}")
        seen.add(name.id.casefold())
    return problems


def _sound_part(workspace: Workspace, problems: Problems) -> Workspace:
    """Return the workspace without products that use a faulty file, which would only echo it."""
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
