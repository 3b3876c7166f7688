"""What the Prefect UI shows about a run."""

import os
import re
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any
from uuid import UUID

from prefect.artifacts import (
    create_markdown_artifact,
    create_progress_artifact,
    update_progress_artifact,
)

from data.results.store import Run
from tasks.pipeline import Progress, observer
from tasks.review import Review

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
    keys = ("calibration", "standard", "valid_from", "status", "curve_date", "source")
    rows = [[row[key] for key in keys] for row in run.rows("calibrations")]
    _publish(
        "calibration", "Calibrations in use", _table([k.replace("_", " ") for k in keys], rows)
    )

    cases = run.table("cases", columns=["product", "sri"]).to_pydict()
    counts = Counter(zip(cases["product"], cases["sri"], strict=True))
    classes = range(1, 8)
    rows = [
        [product, *(counts[product, sri] or "" for sri in classes)]
        for product in sorted(set(cases["product"]))
    ]
    _publish("risk-classes", "Cases by risk class", _table(["product", *map(str, classes)], rows))

    groups = run.table("findings").group_by(["severity", "code"], use_threads=False)
    found = groups.aggregate([("message", "count"), ("message", "first")]).to_pylist()
    of_documents = run.rows("document_findings")
    found += [row | {"message_count": 1, "message_first": row["message"]} for row in of_documents]
    found.sort(key=lambda row: ("error", "warning", "info").index(row["severity"]))
    rows = [[r["severity"], r["code"], r["message_count"], r["message_first"]] for r in found]
    _publish("findings", "Findings", _table(["severity", "kind", "count", "first"], rows))

    changes = [[row["case_id"], row["change"]] for row in review.changes]
    text = f"Compared with {plain(review.baseline)}.\n\n{_table(['case', 'change'], changes)}"
    _publish("changes", "Changes", text)
    report = review.path.resolve()
    served = os.environ.get("PRIIPFLOW_REPORTS_URL")
    address = f"{served.rstrip('/')}/{run.id}/{report.name}" if served else report.as_uri()
    link = f"[Open the review report]({address})\n\n{plain(report)}"
    _publish("review-report", "Review report", link)


def _publish(key: str, title: str, body: str) -> None:
    create_markdown_artifact(f"### {title}\n\n{body}", key=key, description=title)


def plain(value: object) -> str:
    """Text that Markdown leaves as it is."""
    text = " ".join(("" if value is None else str(value)).split())
    return re.sub(r"[\\`*_\[\]<>|~&#!$:@]", lambda match: f"&#{ord(match[0])};", text)


def _table(header: Sequence[str], rows: Sequence[Iterable[object]]) -> str:
    if not rows:
        return "None."
    lines = [header, ["---"] * len(header), *([*map(plain, row)] for row in rows[:_MOST_ROWS])]
    more = f"\n\nThe report has {len(rows) - _MOST_ROWS:,} more." * (len(rows) > _MOST_ROWS)
    return "\n".join(f"| {' | '.join(line)} |" for line in lines) + more
