"""Puts the review report together."""

from collections.abc import Iterator
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from engine.standards import STANDARDS
from templates.pages.blocks import (
    Block,
    Column,
    Folded,
    Heading,
    Link,
    Note,
    Paragraph,
    SideBySide,
    Table,
)
from templates.pages.render import render_page
from templates.review import tables
from templates.review.charts import calibration_charts, change_charts
from templates.review.content import ReviewContent
from templates.review.decisions import decisions, overview, tally
from templates.review.edits import edit_blocks, edit_sheets
from templates.workbook import workbook


def render_review(content: ReviewContent, workbook_name: str) -> tuple[str, bytes]:
    """The page, and the workbook that it links to."""
    findings = tables.by_severity(content.findings)
    notes, sheets = decisions(content, tables.grouped(findings)), _sheets(content, findings)
    blocks = [
        overview(content),
        *(
            [Link("All documents, and which are approved by now", "index.html")]
            if content.documents
            else []
        ),
        Heading("What needs a decision"),
        *notes,
        *_stand_ins(content),
        *_captioned(sheets, "Failures", "Failed cases"),
        *_captioned(sheets, "To revise", "Cases to revise"),
        *_captioned(sheets, "Why", "Why their figures moved"),
        *edit_blocks(content, sheets),
        *_changes(content, sheets),
        *_calibrations(content, sheets),
        *_cases(content, sheets),
        *_findings(sheets),
        *_checks(content, sheets),
        Heading("This run"),
        sheets["Run"],
        Link("All of these tables as a workbook", workbook_name),
    ]
    subtitle = (
        f"{content.manufacturer} · KID date {content.kid_date} · run {content.facts['status']}"
    )
    subtitle = " · ".join([subtitle, *content.edits.makers])
    page = render_page(f"Review of run {content.run_id}", blocks, subtitle)
    columns = [Column("Severity"), Column("What"), Column("Detail")]
    first = Table(columns, [(note.tone, note.title, note.text) for note in notes])
    return page, workbook({"Decisions": first, **sheets})


def _sheets(content: ReviewContent, findings: pa.Table) -> dict[str, Table]:
    """Return the tables that have rows, by their names in the workbook."""
    sheets = {"Failures": tables.failures_table(content), **edit_sheets(content.edits)}
    if content.changes is not None:
        sheets["To revise"] = tables.revisions_table(content, content.changes)
        sheets["Why"] = tables.causes_table(content)
        sheets["Products"] = tables.products_table(content, content.changes_by_product)
        sheets["Changes"] = tables.changes_table(content, content.changes)
    for review in content.calibrations:
        sheets[f"Calibration {review.standard}"] = tables.parameters_table(review)
    sheets["Cases"] = tables.cases_table(content)
    new, seen = (findings.filter(pc.field("seen") == value) for value in (False, True))
    sheets["Kinds of finding"] = tables.kinds_table(new, "kinds")
    sheets["Findings"] = tables.findings_table(content, new, "findings")
    sheets["Kinds seen before"] = tables.kinds_table(seen, "seen-kinds")
    sheets["Findings seen before"] = tables.findings_table(content, seen, "seen-findings")
    sheets["Checks"] = tables.checks_table(content.calibrations)
    sheets["Run"] = _run_table(content)
    return {name: table for name, table in sheets.items() if table.rows}


def _captioned(sheets: dict[str, Table], name: str, caption: str = "") -> list[Block]:
    return [replace(sheets[name], caption=caption)] if name in sheets else []


def _stand_ins(content: ReviewContent) -> Iterator[Block]:
    for language, new, seen in content.stand_ins:
        lists = {"New": new, "The last approval had these too": seen}
        texts = [f"{title}: {', '.join(keys)}." for title, keys in lists.items() if keys]
        texts.append(f"Supply them in wording/{language}.toml, or as your own texts.")
        summary = f"Drafts in {language} print {tally(len(new) + len(seen), 'stand-in')}"
        news = f", {len(new) or 'none'} of them new" if seen else ""
        yield Folded(summary + news, [Paragraph(text, small=True) for text in texts])


def _changes(content: ReviewContent, sheets: dict[str, Table]) -> Iterator[Block]:
    yield Heading("Changed figures")
    yield Paragraph(f"Compared with {content.baseline}.")
    if content.changes is None:
        return
    if "Changes" not in sheets:
        yield Note("Every case has the figures that it had.", "good", "No change.")
        return
    if set(pc.unique(content.changes["origin"].drop_null()).to_pylist()) - {*content.baseline_runs}:
        text = "Printed figures are rounded, so up to 0.05 points of a rate's change are rounding."
        yield Paragraph(text, small=True)
    yield from _captioned(sheets, "Products", "By product")
    yield SideBySide(list(change_charts(content.changes)))
    yield from _captioned(sheets, "Changes", "Every case that differs")
    for run_id in content.baseline_runs:
        command = f"priipflow compare {run_id} {content.run_id}"
        yield Paragraph(f"To see which inputs caused each change: {command}", small=True)


def _calibrations(content: ReviewContent, sheets: dict[str, Table]) -> Iterator[Block]:
    if content.calibrations:
        yield Heading("Calibration")
    order = list(STANDARDS)
    for review in sorted(content.calibrations, key=lambda review: order.index(review.standard)):
        against = f" against {review.previous.id}" if review.previous else ""
        yield Heading(f"{STANDARDS[review.standard].country}: {review.current.id}{against}", 3)
        if review.remark:
            yield Note(review.remark)
        table = sheets[f"Calibration {review.standard}"]
        blocks: list[Block] = list(calibration_charts(review))
        label, listed = "Parameters", table.rows
        if review.previous:
            changed = [row[:3] for row in table.rows if row[3]]
            blocks.append(Table(table.columns[:3], changed, "Parameters that changed"))
            label, listed = "Unchanged", [row for row in table.rows if not row[3]]
        yield SideBySide(blocks)
        pairs = " · ".join(f"{key} = {value}" for key, value, *_ in listed)
        yield Paragraph(f"{label}: {pairs or 'none'}", small=True)


def _cases(content: ReviewContent, sheets: dict[str, Table]) -> Iterator[Block]:
    targets = sorted(pc.unique(content.cases["target_return"].drop_null()).to_pylist())
    target = " or ".join(f"{100 * rate:g} %" for rate in targets)
    yield Heading("Cases")
    yield Paragraph(
        "At the recommended holding period, before the documents' rounding. “Could be” and “±” "
        "give the 95 % sampling interval of the risk class and the moderate scenario. “Repays” and "
        "“Reaches” are the probabilities that the payout reaches the premiums paid, and the target "
        f"return{f' of {target} a year' if target else ''}.",
        small=True,
    )
    yield from _captioned(sheets, "Cases") or [Paragraph("No case has figures.")]


def _findings(sheets: dict[str, Table]) -> Iterator[Block]:
    yield Heading("Findings")
    seen = sheets.get("Findings seen before")
    none = Paragraph("None is new." if seen else "There are none.")
    yield from _captioned(sheets, "Kinds of finding", "New, by cause" if seen else "By cause") or [
        none
    ]
    yield from _captioned(sheets, "Findings", "One by one")
    if seen:
        blocks = _captioned(sheets, "Kinds seen before", "By cause")
        blocks += _captioned(sheets, "Findings seen before", "One by one")
        yield Folded(
            f"{tally(len(seen.rows), 'finding')} that the last approval already saw", blocks
        )


def _checks(content: ReviewContent, sheets: dict[str, Table]) -> Iterator[Block]:
    yield Heading("Checks")
    yield Paragraph(
        "Each case was checked for scenarios in order, guarantees honoured and cost rows that add "
        "up, and the inputs for being stale or implausible. What these checks found is above."
    )
    if checks := [check for review in content.calibrations for check in review.checks]:
        failed = sum(not check.passed for check in checks)
        text = (
            "Means and variances are held against their closed forms, and prices against arbitrage "
            "with the risk premia set to zero. Sampling error explains the range “From” to “To”."
        )
        title = f"{len(checks) - failed:,} of {tally(len(checks), 'check')} of the paths passed."
        yield Note(text, "error" if failed else "good", title)
        yield sheets["Checks"]


def _run_table(content: ReviewContent) -> Table:
    facts = content.facts
    rows = {
        "Run": content.run_id,
        "Manufacturer": content.manufacturer,
        "Started": f"{facts['started_at']:%Y-%m-%d %H:%M:%S} UTC",
        "People": "; ".join(content.edits.makers) or "not recorded",
        "KID date": content.kid_date,
        "Status": facts["status"],
        "Compared with": content.baseline,
        "Paths": f"{facts['paths']:,}, with the seed {facts['seed']}",
        "Cases": f"{facts['computed']:,} computed, {facts['reused']:,} reused, "
        f"{facts['failed']:,} failed",
        "Code": facts["code"],
        "Versions": ", ".join(f"{name} {number}" for name, number in content.versions.items()),
    }
    return Table([Column("Fact"), Column("Value")], list(rows.items()), name="run")
