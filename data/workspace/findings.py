"""What is old, unchecked or out of the ordinary in a workspace's inputs."""

from collections.abc import Iterator
from datetime import date

from data.calibrations.dav import mismatches
from data.workspace.calibration import Calibration
from data.workspace.plan import Plan
from engine.findings import Finding
from engine.market.curve import InitialCurve

STANDARD_PATHS = 10_000
SMALLEST_BETAS = 0.35
# The DAV's curve dates lie 13 months before their year, and so 25 before its end.
OLDEST_CURVE_MONTHS = 26
# A declared rate this far from the cover fund's past coupons is more likely a slip than a policy.
LARGEST_DECLARATION_GAP = 0.03


def calibrations_in_use(plan: Plan) -> list[str]:
    return sorted({used for id_ in plan.products if (used := plan.calibration_of(id_))})


def input_findings(plan: Plan) -> Iterator[tuple[str | None, Finding]]:
    """Each with its product, or with None where it concerns the whole run."""
    paths = plan.workspace.settings.simulation.paths
    if paths < STANDARD_PATHS:
        message = f"The run has {paths:,} paths, and the standards ask for {STANDARD_PATHS:,}."
        yield None, Finding("warning", "few_paths", message)
    yield from ((None, finding) for finding in plan.workspace.market.findings())
    for id_ in calibrations_in_use(plan):
        for finding in _calibration_findings(plan, id_):
            yield None, finding._replace(message=f"Calibration {id_}: {finding.message}")
    for id_ in plan.products:
        for finding in _product_findings(plan, id_):
            yield id_, finding._replace(message=f"Product {id_}: {finding.message}")


def _calibration_findings(plan: Plan, id_: str) -> Iterator[Finding]:
    calibration, day = plan.workspace.calibrations[id_], plan.workspace.kid_date
    start = calibration.valid_from
    if calibration.status == "illustrative":
        message = "It is illustrative, not published. Documents that rest on it are drafts."
        yield Finding("info", "illustrative", message)
    if (day.year - 1, day.month, day.day) > (start.year, start.month, start.day):
        message = f"It is valid from {start}, more than a year before the KID date {day}."
        yield Finding("warning", "old_calibration", message)
    if not isinstance(calibration, Calibration):
        return
    curve_date, curve = calibration.curve.date, plan.market_model(id_).curve
    if isinstance(curve, InitialCurve):
        yield from curve.findings()
    if not 0 <= _months_between(curve_date, day) <= OLDEST_CURVE_MONTHS:
        yield Finding("warning", "curve_date", f"Its curve is of {curve_date}, for a KID of {day}.")
    if calibration.status == "published" and not plan.workspace.market.has_curve(curve_date):
        message = (
            f"Its Svensson parameters were not checked against the Bundesbank's for {curve_date}, "
            "which market/ lacks. `priipflow pull` fetches them."
        )
        yield Finding("warning", "curve_unchecked", message)
    if stated := calibration.curve.svensson:
        largest = max(map(abs, (stated.beta0, stated.beta1, stated.beta2, stated.beta3)))
        if 0 < largest < SMALLEST_BETAS and not plan.workspace.market.has_curve(curve_date):
            message = (
                "Its Svensson betas look like fractions, but are read as percent, as published."
            )
            yield Finding("warning", "betas_as_fractions", message)
    if calibration.standard == "DE":
        model = "PIA 2022" if calibration.rates.switch else "PIA 2017"
        yield from mismatches(day.year, model, curve_date)  # type: ignore[arg-type]


def _product_findings(plan: Plan, id_: str) -> Iterator[Finding]:
    product, crediting = plan.products[id_], plan.crediting(id_)
    if product.risk:
        message = f"Its risk class is at least {product.risk.sri}. Reason: {product.risk.reason}"
        yield Finding("info", "sri_raised", message)
    if product.percentiles:
        message = f"Its scenarios use lower percentiles. Reason: {product.percentiles.reason}"
        yield Finding("info", "lower_percentiles", message)
    if crediting:
        coupons = crediting.assets.past_coupons
        mean_coupon = sum(coupons) / len(coupons)
        if abs(crediting.declared_rate - mean_coupon) > LARGEST_DECLARATION_GAP:
            message = (
                f"Its cover fund declares {crediting.declared_rate:.2%}, far from its past "
                f"coupons' mean of {mean_coupon:.2%}."
            )
            yield Finding("warning", "declared_rate", message)


def _months_between(earlier: date, later: date) -> int:
    return 12 * (later.year - earlier.year) + later.month - earlier.month


def missing_new_calibrations(plan: Plan) -> list[Finding]:
    """For January's run. The Swiss assumptions change only when markets do."""
    year, calibrations = plan.workspace.kid_date.year, plan.workspace.calibrations
    return [
        Finding(
            "error",
            "no_new_calibration",
            f"No {calibration.standard} calibration for {year} has come. The run uses {id_}, "
            f"valid from {calibration.valid_from}.",
        )
        for id_ in calibrations_in_use(plan)
        if isinstance(calibration := calibrations[id_], Calibration)
        and calibration.valid_from.year < year
    ]
