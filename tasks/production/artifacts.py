"""What the Prefect UI shows about a run."""

import os
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any
from uuid import UUID

import pyarrow as pa
from prefect.artifacts import (
    create_markdown_artifact,
    create_progress_artifact,
    create_table_artifact,
    update_progress_artifact,
)

from data.results.store import Run
from tasks.markdown import as_text
from tasks.pipeline import Progress, observer
from tasks.production.review import Review

_MOST_ROWS = 100
_SECONDS_BETWEEN_UPDATES = 2


def with_progress_artifacts() -> Progress:
    """Shows progress in the UI, and to any observer in this process."""
    also = observer.get()
    artifacts: dict[str, UUID] = {}
    last_update = 0.0

    def progress(stage: str, done: int, total: int) -> None:
        nonlocal last_update
        also(stage, done, total)
        if stage not in artifacts:
            created: Any = create_progress_artifact(0, f"progress-{stage.lower()}", stage)
            artifacts[stage] = created
        if done >= total or time.monotonic() > last_update + _SECONDS_BETWEEN_UPDATES:
            update_progress_artifact(artifacts[stage], 100 * done / total if total else 100)
            last_update = time.monotonic()

    return progress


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
    more = f": the first {_MOST_ROWS}; the report has all" * (len(rows) > _MOST_ROWS)
    create_table_artifact(shown, key=key, description=title + more)
