"""What the Prefect UI shows about a run."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence

import pyarrow as pa
from prefect.artifacts import (
    create_markdown_artifact,
    create_table_artifact,
)

from data.results.store import Run
from flows.texts.markdown import as_text
from tasks.production.review import Review

_MOST_ROWS = 100


def publish_run(run: Run, review: Review) -> None:
    keys = ["calibration", "standard", "valid_from", "status", "curve_date", "source"]
    _publish("calibration", "Calibrations in use", run.rows("calibrations", columns=keys))

    cases = run.table("cases", columns=["product", "sri"]).to_pydict()
    counts = Counter(zip(cases["product"], cases["sri"], strict=True))
    rows = [
        {"product": product} | {f"SRI {sri}": counts[product, sri] or None for sri in range(1, 8)}
        for product in sorted(set(cases["product"]))
    ]
    _publish("risk-classes", "Cases by risk class", rows)

    about = ["severity", "code", "message"]
    tables = [run.table(name, columns=about) for name in ("findings", "document_findings")]
    groups = pa.concat_tables(tables).group_by(about[:2], use_threads=False)
    found = groups.aggregate([("message", "count"), ("message", "first")])
    rows = found.rename_columns({"message_count": "count", "message_first": "first"}).to_pylist()
    rows.sort(key=lambda row: ("error", "warning", "info").index(row["severity"]))
    _publish("findings", "Findings, by kind", rows)

    baseline = {"case_id": "", "change": f"Compared with {review.baseline}."}
    _publish("changes", "Changes", [baseline, *review.changes])

    report, served = review.path.resolve(), os.environ.get("PRIIPFLOW_REPORTS_URL")
    address = f"{served.rstrip('/')}/{run.id}/{report.name}" if served else report.as_uri()
    # An indented block is shown as it is.
    link = f"[Open the review report]({address})\n\n    {' '.join(str(report).splitlines())}"
    create_markdown_artifact(link, key="review-report", description="Review report")


def _publish(key: str, title: str, rows: Sequence[Mapping[str, object]]) -> None:
    shown = [
        {name: "" if cell is None else as_text(cell) for name, cell in row.items()}
        for row in rows[:_MOST_ROWS]
    ]
    if len(rows) > _MOST_ROWS:
        title += f": the first {_MOST_ROWS}; the report has all"
    create_table_artifact(shown, key=key, description=title)
