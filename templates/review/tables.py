"""The report's tables. The page and the workbook show the same ones."""

from collections.abc import Mapping, Sequence

import pyarrow as pa
import pyarrow.compute as pc

from templates.pages.blocks import Column, Table
from templates.review.content import CalibrationReview, Cause

SEVERITIES = ("error", "warning", "info")
CHECK_KINDS = {"market_mean": "Means", "market_variance": "Variances", "arbitrage": "No arbitrage"}


def _rate(title: str, signed: bool = False) -> Column:
    return Column(title, 2, percent=True, signed=signed)


def _table(
    source: pa.Table, columns: Mapping[str, Column], name: str, searchable: bool = True
) -> Table:
    rows = list(zip(*(source[column].to_pylist() for column in columns), strict=True))
    return Table(list(columns.values()), rows, searchable=searchable, name=name)


def _text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    return column.cast(pa.string())


def uncertain_class(cases: pa.Table) -> pa.ChunkedArray:
    return pc.not_equal(cases["sri_low"], cases["sri_high"]).fill_null(False)


def cases_table(cases: pa.Table) -> Table:
    span = pc.binary_join_element_wise(_text(cases["sri_low"]), _text(cases["sri_high"]), "–")
    cases = cases.append_column("span", pc.if_else(uncertain_class(cases), span, ""))
    columns = {
        "case_id": Column("Case"),
        "sri": Column("Risk class", 0),
        "span": Column("Could be"),
        "vev": _rate("VEV"),
        "stress": Column("Stress", 0),
        "unfavourable": Column("Unfavourable", 0),
        "moderate": Column("Moderate", 0),
        "moderate_error": Column("±", 0),
        "favourable": Column("Favourable", 0),
        "moderate_return": _rate("Moderate return"),
        "total_costs": Column("Total costs", 0),
        "annual_impact": _rate("Cost impact"),
        "premiums_probability": Column("Repays premiums", 1, percent=True),
        "target_probability": Column("Reaches target", 1, percent=True),
        "method": Column("Method"),
    }
    return _table(cases, columns, "cases")


def changes_table(changes: pa.Table) -> Table:
    status = pc.if_else(changes["needs_revision"], "revise", changes["status"])
    columns = {
        "case_id": Column("Case"),
        "shown_status": Column("Status"),
        "sri_before": Column("Risk class before", 0),
        "sri_after": Column("Risk class now", 0),
        "moderate_return_before": _rate("Moderate return before"),
        "moderate_return_after": _rate("Moderate return now"),
        "return_change": _rate("Change of return", signed=True),
        "moderate_before": Column("Moderate before", 0),
        "moderate_after": Column("Moderate now", 0),
        "stress_before": Column("Stress before", 0),
        "stress_after": Column("Stress now", 0),
        "annual_impact_after": _rate("Cost impact now"),
        "impact_change": _rate("Change of impact", signed=True),
    }
    listed = changes.append_column("shown_status", status).filter(pc.field("status") != "unchanged")
    return _table(listed, columns, "changes")


def revisions_table(changes: pa.Table) -> Table:
    revised = changes.filter(changes["needs_revision"])
    reasons = [
        pc.if_else(revised[column], label, pa.scalar(None, pa.string()))
        for column, label in (("class_trigger", "risk class"), ("return_trigger", "return"))
    ]
    trigger = pc.binary_join_element_wise(*reasons, " and ", null_handling="skip")
    columns = {
        "case_id": Column("Case"),
        "trigger": Column("Trigger"),
        "description": Column("What changed"),
        "origin": Column("Compared with"),
    }
    return _table(revised.append_column("trigger", trigger), columns, "revisions")


def causes_table(causes: Sequence[Cause]) -> Table:
    figures = {
        "sri": Column("Risk class", 0, signed=True),
        "vev": _rate("Volatility (VEV)", signed=True),
        "moderate_return": _rate("Moderate return", signed=True),
        "moderate": Column("Moderate", 0, signed=True),
        "annual_impact": _rate("Cost impact", signed=True),
    }
    columns = [Column("Case"), Column("Cause"), *figures.values(), Column("Remark")]
    rows = [(one.case_id, one.cause, *map(one.parts.get, figures), one.remark) for one in causes]
    return Table(columns, rows, searchable=True, name="causes")


def products_table(by_product: pa.Table) -> Table:
    counted = ("changed", "new", "removed", "failed")
    columns = {
        "product": Column("Product"),
        "case_id_count": Column("Cases", 0),
        **{f"{status}_sum": Column(status.capitalize(), 0) for status in counted},
        "needs_revision_sum": Column("To revise", 0),
        "return_change_min": _rate("Lowest change of return", signed=True),
        "return_change_mean": _rate("Mean", signed=True),
        "return_change_max": _rate("Highest", signed=True),
    }
    return _table(by_product.sort_by("product"), columns, "products", searchable=False)


def failures_table(failures: pa.Table) -> Table:
    columns = {"case_id": Column("Case"), "cause": Column("Why it failed")}
    return _table(failures.sort_by("case_id"), columns, "failures")


def by_severity(findings: pa.Table) -> pa.Table:
    """Return the findings, worst first, with the case, product or run that each is `about`."""
    ranks = pc.index_in(findings["severity"], pa.array(SEVERITIES))
    about = pc.coalesce(findings["case_id"], findings["product"], "run")
    findings = findings.append_column("rank", ranks).append_column("about", about)
    return findings.sort_by([(name, "ascending") for name in ("rank", "code", "about", "message")])


def finding_kinds(findings: pa.Table) -> pa.Table:
    """Return one row for each severity and code, from findings that are sorted `by_severity`."""
    examples = [("about", "first"), ("message", "first")]
    grouped = findings.group_by(["rank", "severity", "code"], use_threads=False)
    kinds = grouped.aggregate([("message", "count"), *examples])
    return kinds.sort_by([("rank", "ascending"), ("code", "ascending")])


def kinds_table(kinds: pa.Table) -> Table:
    columns = {
        "severity": Column("Severity"),
        "code": Column("Kind"),
        "message_count": Column("Count", 0),
        "message_first": Column("The first of them"),
    }
    return _table(kinds, columns, "kinds", searchable=False)


def findings_table(findings: pa.Table) -> Table:
    columns = {
        "severity": Column("Severity"),
        "code": Column("Kind"),
        "about": Column("About"),
        "message": Column("Finding"),
    }
    return _table(findings, columns, "findings")


def parameters_table(review: CalibrationReview) -> Table:
    now = review.current.parameters
    if not review.previous:
        return Table([Column("Parameter"), Column(review.current.id)], list(now.items()))
    before = review.previous.parameters
    rows = [
        (key, before.get(key), now.get(key), "" if before.get(key) == now.get(key) else "changed")
        for key in {**now, **before}
    ]
    titles = ("Parameter", review.previous.id, review.current.id, "Difference")
    return Table([Column(title) for title in titles], rows)


def checks_table(reviews: Sequence[CalibrationReview]) -> Table:
    texts = [Column(title) for title in ("Calibration", "Check", "Quantity", "Result")]
    numbers = [Column(title, 6) for title in ("Simulated", "Closed form", "From", "To")]
    rows = [
        (
            review.current.id,
            CHECK_KINDS[check.code],
            check.quantity,
            "passed" if check.passed else "FAILED",
            *check[2:],
        )
        for review in reviews
        for check in review.checks
    ]
    # Failed checks first, and then the longest horizon, where faults have had time to grow.
    rows.sort(key=lambda row: (row[3] == "passed", -int(row[4])))
    return Table([*texts, Column("Year", 0), *numbers], rows, searchable=True, name="checks")
