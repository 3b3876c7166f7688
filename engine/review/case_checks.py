"""What must hold between the figures of one case, whichever method made them."""

from collections.abc import Iterator
from itertools import pairwise
from math import isfinite

from engine.findings import Finding, Severity
from engine.priips.disclosures import unbalanced_cost_rows
from engine.priips.figures import PERFORMANCE_SCENARIOS, Figures

# Far above the solvers' error, and far below what is printed.
_CENT = 0.01
_RATE = 1e-7
# A cost row below this is printed with a minus sign.
_VISIBLY_NEGATIVE = -0.0005

# By year, and then by scenario.
_Values = dict[int, dict[str, float]]


def case_findings(
    figures: Figures, is_funds_own: bool = False, is_for_life: bool = False
) -> list[Finding]:
    """Return a finding for each relation between the figures that does not hold.

    A fund's own published figures are rounded and not ours to correct, so they are checked less
    strictly. A contract for life does not reach its guaranteed sum within the term.
    """
    findings: list[Finding] = []
    values: _Values = {}
    total = 0.0
    for row in figures.scenarios:
        if row.value is not None:
            values.setdefault(row.year, {})[row.scenario] = row.value
            total += row.value
    for costs in figures.costs:
        total += (costs.total_costs or 0.0) + (costs.annual_impact or 0.0)
    for cost_row in figures.cost_rows:
        total += cost_row.impact or 0.0
    if not isfinite(total):
        findings.append(Finding("error", "not_finite", "A scenario or cost is not a number."))
    if values:
        findings += _order(values, "warning" if is_funds_own else "error")
        findings += _guarantees(values, 0.0 if is_for_life else figures.guaranteed_sum or 0.0)
    if figures.costs and not is_funds_own:
        findings += _costs(figures)
    low, high = figures.sri_low, figures.sri_high
    if low is not None and high is not None and low != high:
        message = (
            f"The risk class is {figures.sri}, but within the sampling error it could be any from "
            f"{low} to {high}. More paths narrow the interval."
        )
        findings.append(Finding("warning", "risk_class_uncertain", message))
    return findings


def _order(values: _Values, severity: Severity) -> Iterator[Finding]:
    """Yield a finding for the first two scenarios that are in the wrong order.

    Before maturity, the law orders only the stress scenario below the unfavourable one.
    """
    maturity = max(values)
    for year, column in values.items():
        names = PERFORMANCE_SCENARIOS if year == maturity else PERFORMANCE_SCENARIOS[:2]
        for lower, higher in pairwise([name for name in names if name in column]):
            if column[lower] > column[higher] + _CENT:
                message = (
                    f"In year {year} the {lower} scenario ({column[lower]:,.2f}) is above the "
                    f"{higher} one ({column[higher]:,.2f})."
                )
                yield Finding(severity, "scenario_order", message)
                return


def _guarantees(values: _Values, guaranteed_sum: float) -> Iterator[Finding]:
    maturity = max(values)
    for year in sorted(values, reverse=True):
        column = values[year]
        least = max(column.get("minimum", 0.0), guaranteed_sum if year == maturity else 0.0)
        for name in PERFORMANCE_SCENARIOS:
            if column.get(name, least) < least - _CENT:
                message = (
                    f"In year {year} the {name} scenario ({column[name]:,.2f}) is below the "
                    f"guaranteed {least:,.2f}."
                )
                yield Finding("error", "guarantee_missed", message)
                return


def _costs(figures: Figures) -> Iterator[Finding]:
    impact = figures.costs[-1].annual_impact
    if impact is None:
        return
    if fault := unbalanced_cost_rows(figures, _RATE):
        yield Finding("error", "cost_rows", f"The cost rows {fault}.")
    before, after = figures.return_before_costs, figures.return_after_costs
    if before is not None and after is not None and abs(before - after - impact) > _RATE:
        message = (
            f"The returns before costs ({before:.4%}) and after costs ({after:.4%}) do not differ "
            f"by the annual impact ({impact:.4%})."
        )
        yield Finding("error", "cost_returns", message)
    # Management is what the other rows leave, so a fault in any of them shows here.
    for row in figures.cost_rows:
        if row.impact is not None and row.impact < _VISIBLY_NEGATIVE:
            message = f"The {row.kind} costs are negative: {row.impact:.2%} a year."
            yield Finding("warning", "negative_costs", message)
