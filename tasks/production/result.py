"""Reviews a stored run, and gathers what has come of it."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Literal

import pyarrow.compute as pc

from data.results import database
from data.results.store import Run, Store
from data.workspace.loading import Workspace
from tasks.documents.editions import DocumentCounts
from tasks.production.review import Review, write_review
from tasks.release.index import INDEX
from tasks.steps import Steps

# What a run is followed by: a look at what needs revision, an approval, or its delivery.
Sequel = Literal["revision", "approval", "delivery"]


@dataclass(frozen=True)
class RunResult:
    """`failures` gives the cause for each case that failed, and `findings` counts by severity.

    `documents` and `index` are None where no documents were asked for.
    """

    run: Run
    status: str
    computed: int
    reused: int
    failures: dict[str, str]
    findings: Counter[str]
    warnings: list[str]
    review: Review
    database: Path
    documents: DocumentCounts | None
    index: Path | None
    sequel: Sequel | None = None
    has_targets: bool = False


def reviewed(
    store: Store, run: Run, inputs: Workspace | None, documents: DocumentCounts | None, steps: Steps
) -> RunResult:
    """Write the run's report, and rebuild the database. `inputs` saves loading them again."""
    # DuckDB needs no GIL, and the report needs little else, so the two overlap.
    with ThreadPoolExecutor(1) as thread:
        rebuild = partial(steps.do, "Rebuild results.duckdb", partial(database.rebuild, store))
        rebuilding = thread.submit(copy_context().run, rebuild)
        review = steps.do("Write the review report", partial(write_review, store, run, inputs))
    severities = Counter[str]()
    for table in ("findings", "document_findings"):
        counted = pc.value_counts(run.table(table, columns=["severity"])["severity"])
        severities.update({row["values"]: row["counts"] for row in counted.to_pylist()})
    noted = run.rows("findings", filters=pc.field("code") == "key_without_effect")
    noted += run.rows("document_findings", filters=pc.field("product").is_null())
    index_folder = store.folder if store.latest() == run else run.folder
    return RunResult(
        run,
        run.facts["status"],
        run.facts["computed"],
        run.facts["reused"],
        failures={row["case_id"]: row["cause"] for row in run.rows("failures")},
        findings=severities,
        warnings=list(filter(None, [*(row["message"] for row in noted), rebuilding.result()])),
        review=review,
        database=store.folder / database.DATABASE,
        documents=documents,
        index=index_folder / INDEX if documents else None,
    )
