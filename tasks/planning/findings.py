"""Gathers what a person should know about a workspace's inputs."""

from collections.abc import Iterator

from data.files.toml import dotted
from data.workspace.calibration import Calibration
from data.workspace.loading import Workspace
from engine.findings import Finding
from engine.market.curve import InitialCurve
from engine.review import input_checks as checks
from tasks.planning.demo_calibrations import demo_calibration_findings
from tasks.planning.document_facts import document_findings
from tasks.planning.idle_keys import idle_keys
from tasks.planning.plan import Plan
from tasks.planning.unread import scenario_file_findings, unread_findings


def calibrations_in_use(plan: Plan) -> list[str]:
    return sorted({used for id_ in plan.products if (used := plan.calibration_of(id_))})


def input_findings(plan: Plan) -> Iterator[tuple[str | None, Finding]]:
    """Yield each finding on the inputs with its product, or with None for the whole run."""
    space = plan.workspace
    yield from ((None, one) for one in checks.path_findings(space.settings.simulation.paths))
    yield from ((None, finding) for finding in space.market.findings())
    yield from ((None, one) for one in (*space.mortality.findings(), *space.prices.findings()))
    yield from ((None, finding) for finding in unread_findings(space))
    for id_ in calibrations_in_use(plan):
        for finding in _calibration_findings(plan, id_):
            yield None, finding._replace(message=f"Calibration {id_}: {finding.message}")
    missing = missing_new_calibrations(plan)
    for id_ in plan.products:
        # One country's calibration may come before the other's.
        if error := missing.get(plan.calibration_of(id_) or ""):
            yield id_, error
        for finding in _product_findings(plan, id_):
            yield id_, finding._replace(message=f"Product {id_}: {finding.message}")


def _calibration_findings(plan: Plan, id_: str) -> Iterator[Finding]:
    calibration, day = plan.workspace.calibrations[id_], plan.workspace.kid_date
    if calibration.status == "illustrative":
        message = "It is illustrative, not published. Documents that rest on it are drafts."
        yield Finding("info", "illustrative", message)
    yield from checks.calibration_age_findings(calibration.valid_from, day)
    if not isinstance(calibration, Calibration):
        return
    yield from demo_calibration_findings(calibration)
    curve_date, curve = calibration.curve.date, plan.market_model(id_).curve
    is_checked = plan.workspace.market.has_curve(curve_date)
    assert isinstance(curve, InitialCurve)
    yield from curve.findings()
    if calibration.scenario_file:
        folder = plan.workspace.file("calibrations", id_).parent
        yield from scenario_file_findings(plan.workspace, folder / calibration.scenario_file)
    yield from checks.curve_date_findings(curve_date, day)
    if calibration.status == "published" and not is_checked:
        message = (
            f"Its Svensson parameters were not checked against the Bundesbank's for {curve_date}, "
            "which market/ lacks. `priipflow pull` fetches them."
        )
        yield Finding("warning", "curve_unchecked", message)
    if not is_checked:
        yield from checks.unchecked_beta_findings(curve.svensson)
    has_switch = calibration.rates.switch is not None
    yield from calibration.standard.calibration_findings(day.year, has_switch, curve_date)


def _product_findings(plan: Plan, id_: str) -> Iterator[Finding]:
    product, crediting = plan.products[id_], plan.crediting(id_)
    if product.risk:
        message = f"Its risk class is at least {product.risk.sri}. Reason: {product.risk.reason}"
        yield Finding("info", "sri_raised", message)
    if product.percentiles:
        message = f"Its scenarios use lower percentiles. Reason: {product.percentiles.reason}"
        yield Finding("info", "lower_percentiles", message)
    if crediting:
        yield from checks.crediting_findings(crediting)
    yield from document_findings(plan, id_)
    yield from _charge_findings(plan.workspace, id_)
    for file, key, why in idle_keys(plan.workspace, id_):
        name = file.relative_to(plan.workspace.root).as_posix()
        yield Finding("warning", "key_without_effect", f"{name}, {key} has no effect: {why}.")


def _charge_findings(space: Workspace, id_: str) -> Iterator[Finding]:
    product = space.products[id_]
    stated = {
        space.file("products", id_): product.model_dump(include={"costs"}, exclude_unset=True)
    }
    if fund := space.cover_funds.get(product.cover_fund or ""):
        costs = {"management_cost", "transaction_cost", "owner_share"}
        stated[space.file("cover_funds", product.cover_fund or "")] = fund.model_dump(include=costs)
    for file, content in stated.items():
        name = file.relative_to(space.root).as_posix()
        for key, value in dotted(content):
            if value is not None:
                rates = value if isinstance(value, tuple) else (value,)
                yield from checks.charge_findings(name, key, rates)


def missing_new_calibrations(plan: Plan) -> dict[str, Finding]:
    """Return an error for each calibration in use that is from an earlier year, by its id.

    Swiss ones are left out, since they change only when markets do.
    """
    year, calibrations = plan.workspace.kid_date.year, plan.workspace.calibrations
    return {
        id_: Finding(
            "error",
            "no_new_calibration",
            f"No {calibration.standard} calibration for {year} has come. The run uses {id_}, "
            f"valid from {calibration.valid_from}.",
        )
        for id_ in calibrations_in_use(plan)
        if (calibration := calibrations[id_]).standard.is_in_eu
        and calibration.valid_from.year < year
    }
