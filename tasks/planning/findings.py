"""Gathers what a person should know about a workspace's inputs."""

from collections.abc import Iterator, Mapping

from data.files.toml import dotted
from data.workspace.calibration import AnyCalibration, Calibration
from data.workspace.loading import Workspace
from data.workspace.product import Product
from data.workspace.unsupported import suspected
from engine.findings import Finding
from engine.market.curve import InitialCurve
from engine.review import input_checks as checks
from tasks.planning.contracts import contract_of
from tasks.planning.demo_calibrations import demo_calibration_findings
from tasks.planning.document_findings import document_findings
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
    yield from unchanged_curve_findings(calibration, plan.workspace.calibrations)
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


def unchanged_curve_findings(
    calibration: AnyCalibration, others: Mapping[str, AnyCalibration]
) -> Iterator[Finding]:
    """Yield a finding if it has the curve of an earlier calibration, as a copy would."""
    for id_, other in others.items():
        if not (isinstance(calibration, Calibration) and isinstance(other, Calibration)):
            continue
        own, old = calibration.curve, other.curve
        is_earlier = (
            other.standard is calibration.standard and other.valid_from < calibration.valid_from
        )
        # A correction within one year keeps that year's curve.
        is_new_year = other.valid_from.year < calibration.valid_from.year
        is_same = (
            is_new_year if own.date == old.date else own.svensson and own.svensson == old.svensson
        )
        if is_earlier and is_same:
            message = (
                f"Its curve is the same as in {id_}, which is valid from {other.valid_from}. If "
                "it began as a copy, enter the new curve.date and curve.svensson."
            )
            yield Finding("warning", "curve_unchanged", message)
            return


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
    yield from dict.fromkeys(_tax_findings(plan, id_))
    yield from _variant_findings(plan, id_)
    for key, words, cause in suspected(product):
        message = (
            f'{plan.workspace.where(id_, key)} says "{words}". If it is such a product, its '
            f"figures are wrong: {cause}."
        )
        yield Finding("warning", "kind_not_supported", message)
    protected = plan.options.get(product.guarantee.protected_fund or "")
    for _, entry in protected.holdings if protected else ():
        yield from checks.protected_fund_findings(entry.fund) if entry.fund else ()
    for file, key, why in idle_keys(plan, id_):
        yield Finding("warning", "key_without_effect", f"{file}, {key} has no effect: {why}.")


def _tax_findings(plan: Plan, id_: str) -> Iterator[Finding]:
    product = plan.products[id_]
    for premium in product.premiums if product.insurance_tax else ():
        for term in product.terms:
            contract = contract_of(plan.workspace, product, premium, term, None)
            yield from product.standard.tax_findings(contract.premiums, contract.years)


def _variant_findings(plan: Plan, id_: str) -> Iterator[Finding]:
    """Yield a finding if a customer could not tell this variant from an earlier one."""
    space, product = plan.workspace, plan.products[id_]

    def label(one: Product) -> object:
        return one.name, one.identifier, {texts.get("name") for texts in one.texts.values()}

    for source in space.product_files[space.file("products", id_)]:
        if source.id == id_:
            return
        if source.id in plan.products and label(plan.products[source.id]) == label(product):
            message = (
                f"Its documents have the same name as those of {source.id}. Give each variant its "
                "own name or identifier."
            )
            yield Finding("warning", "variants_alike", message)
            return


def _charge_findings(space: Workspace, id_: str) -> Iterator[Finding]:
    product = space.products[id_]
    stated = [
        (space.where(id_, key), value)
        for key, value in dotted(product.model_dump(include={"costs"}, exclude_unset=True))
    ]
    if fund := space.cover_funds.get(product.cover_fund or ""):
        file = space.file("cover_funds", product.cover_fund or "").relative_to(space.root)
        costs = fund.model_dump(include={"management_cost", "transaction_cost", "owner_share"})
        stated += [(f"{file.as_posix()}, {key}", value) for key, value in costs.items()]
    for place, value in stated:
        if isinstance(value, float | tuple):
            yield from checks.charge_findings(
                place, value if isinstance(value, tuple) else (value,)
            )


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
