"""The report's tables. The page and the workbook show the same ones."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from engine.phrases import first_few
from templates.pages.blocks import Column, Link, Table
from templates.review.content import CalibrationReview, ReviewContent

SEVERITIES = ("error", "warning", "info")
CHECK_KINDS = {"market_mean": "Means", "market_variance": "Variances", "arbitrage": "No arbitrage"}


def _rate(title: str, signed: bool = False) -> Column:
    return Column(title, 2, percent=True, signed=signed)


def _table(
    source: pa.Table, columns: Mapping[str, Column], name: str, searchable: bool = True
) -> Table:
    rows = list(zip(*(source[column].to_pylist() for column in columns), strict=True))
    return Table(list(columns.values()), rows, searchable=searchable, name=name)


def linked(text: str | None, path: str | None) -> Link | str | None:
    """Return a link from a run's folder to a path in the output folder, if there is one."""
    return Link(text, f"../../{path}") if text and path else text


def _of_cases(content: ReviewContent, table: Table, with_marks: bool = False) -> Table:
    """Name the case in each row's first cell, and link it to its document."""
    first, *others = table.columns
    marks = [Column("Document")] if with_marks else []
    columns, rows = [Column("Product and fund"), first, *marks, *others], []
    for case_id, *cells in table.rows:
        name, document, path = content.subjects[case_id]
        rows.append((linked(name, path), case_id, *([document] if with_marks else []), *cells))
    return replace(table, columns=columns, rows=rows)


def _text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    return column.cast(pa.string())


def uncertain_class(cases: pa.Table) -> pa.ChunkedArray:
    return pc.not_equal(cases["sri_low"], cases["sri_high"]).fill_null(False)


def cases_table(content: ReviewContent) -> Table:
    cases = content.cases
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
    return _of_cases(content, _table(cases, columns, "cases"), with_marks=True)


def changes_table(content: ReviewContent, changes: pa.Table) -> Table:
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
    return _of_cases(content, _table(listed, columns, "changes"))


def revisions_table(content: ReviewContent, changes: pa.Table) -> Table:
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
    table = _table(revised.append_column("trigger", trigger), columns, "revisions")
    generic = [(id_, "generic KID", text, None) for id_, text in content.generic_revisions]
    whole = replace(table, rows=[*table.rows, *generic], stacks=True)
    return _of_cases(content, whole, with_marks=True)


def causes_table(content: ReviewContent) -> Table:
    figures = {
        "sri": Column("Risk class", 0, signed=True),
        "vev": _rate("Volatility (VEV)", signed=True),
        "moderate_return": _rate("Moderate return", signed=True),
        "moderate": Column("Moderate", 0, signed=True),
        "annual_impact": _rate("Cost impact", signed=True),
    }
    columns = [Column("Case"), Column("Cause"), *figures.values(), Column("Remark")]
    rows = [
        (one.case_id, one.cause, *map(one.parts.get, figures), one.remark) for one in content.causes
    ]
    return _of_cases(content, Table(columns, rows, searchable=True, name="causes", stacks=True))


def products_table(content: ReviewContent, by_product: pa.Table) -> Table:
    counted = ("changed", "new", "removed", "failed")
    columns = {
        "name": Column("Product"),
        "product": Column("Id"),
        "case_id_count": Column("Cases", 0),
        **{f"{status}_sum": Column(status.capitalize(), 0) for status in counted},
        "needs_revision_sum": Column("To revise", 0),
        "return_change_min": _rate("Lowest change of return", signed=True),
        "return_change_mean": _rate("Mean", signed=True),
        "return_change_max": _rate("Highest", signed=True),
    }
    names = [content.product_names.get(id_, id_) for id_ in by_product["product"].to_pylist()]
    named = by_product.append_column("name", pa.array(names, pa.string())).sort_by("name")
    return _table(named, columns, "products", searchable=False)


def failures_table(content: ReviewContent) -> Table:
    columns = {"case_id": Column("Case"), "cause": Column("Why it failed")}
    return _of_cases(content, _table(content.failures.sort_by("case_id"), columns, "failures"))


def by_severity(findings: pa.Table) -> pa.Table:
    """Return the findings, the new and the worst first, with the id that each is `about`."""
    ranks = pc.index_in(findings["severity"], pa.array(SEVERITIES))
    about = pc.coalesce(findings["case_id"], findings["product"], "run")
    findings = findings.append_column("rank", ranks).append_column("about", about)
    order = ("seen", "rank", "code", "about", "document", "message")
    return findings.sort_by([(name, "ascending") for name in order])


def grouped(findings: pa.Table, *more: str) -> list[dict[str, Any]]:
    """Return a row for each severity and code, and more columns, of findings `by_severity`."""
    keys = ["seen", "rank", "severity", "code", "waived", *more]
    first = pc.ScalarAggregateOptions(skip_nulls=False)
    examples = [(name, "first", first) for name in ("name", "document", "message")]
    groups = findings.group_by(keys, use_threads=False)
    kinds = groups.aggregate([("message", "count"), ("name", "distinct"), *examples])
    order = [*((key, "ascending") for key in keys[:4]), ("message_count", "descending")]
    return list(kinds.sort_by(order).to_pylist())


def kinds_table(findings: pa.Table, name: str) -> Table:
    """Return a row for each cause."""
    columns = [*map(Column, ("Severity", "Kind")), Column("Count", 0)]
    columns += map(Column, ("Products and funds", "The first of them"))
    rows = [
        (
            *(row[key] for key in ("severity", "code", "message_count")),
            first_few(row["name_distinct"], 3, "; ", ","),
            row["message_first"],
        )
        for row in grouped(findings, "cause")
    ]
    return Table(columns, rows, searchable=True, name=name, stacks=True)


def findings_table(content: ReviewContent, findings: pa.Table, name: str) -> Table:
    titles = ("Severity", "Kind", "Product and fund", "About", "Document", "Finding")
    rows = []
    for row in findings.to_pylist():
        # A finding about a case's figures leads to the case's main document.
        subject = None if row["document"] else content.subjects.get(row["about"])
        about = linked(row["name"], subject.path if subject else row["path"])
        rows.append(
            (row["severity"], row["code"], about, row["about"], row["document"], row["message"])
        )
    return Table(list(map(Column, titles)), rows, searchable=True, name=name, stacks=True)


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
