"""Deletes runs that never reached a customer."""
# SHIM: use tasks.release.pruning.

from collections.abc import Sequence
from datetime import timedelta

import pyarrow.compute as pc

from data.results import database
from data.results.atomic import remove, rename, staging
from data.results.batches import FigureCache
from data.results.release_schema import EVENT_TABLES
from data.results.store import Run, Store, read_parquet, utc_now
from engine.priips.revision import MONTHLY_CATEGORIES, to_be_kept


def prunable_runs(store: Store, older_than_days: int) -> list[Run]:
    """The newest run stays, and so do those that were released or that the law wants kept."""
    runs, limit = store.runs(), utc_now() - timedelta(days=older_than_days)
    whole = [run for run in runs if run.facts["status"] != "partial"]
    monthly = pc.field("category").isin(MONTHLY_CATEGORIES)
    by_law = to_be_kept(
        (run.kid_date, run)
        for run in whole
        if run.table("cases", filters=monthly, columns=["case_id"]).num_rows
    )
    kept = {*by_law, *whole[-1:], *[run for run in whole if run.edition][-1:]}
    today = utc_now().date()
    # Where approval is off, these go out on their date.
    ahead = [run for run in runs if run.edition and run.kid_date > today]
    kept.update({(run.kid_date, run.facts["selection"]): run for run in ahead}.values())
    return [
        run
        for run in runs
        if run not in kept and run.facts["started_at"] < limit and not _was_released(run)
    ]


def delete_runs(store: Store, runs: Sequence[Run]) -> str | None:
    """Version numbers are never given again. Gives the database's warning, if any."""
    with store.lock("documents"), store.lock("events"), staging(store.folder) as bin_:
        doomed = [run for run in runs if not _was_released(run)]
        unused = set().union(*map(_document_paths, doomed))
        database.mark_stale(store)
        for run in doomed:
            rename(run.folder, bin_ / run.id)
        remaining = store.runs()
        for path in unused.difference(*map(_document_paths, remaining)):
            remove(store.folder / path)
        keys = (run.table("cases", columns=["key"])["key"].to_pylist() for run in remaining)
        FigureCache(store.folder).keep_only(set().union(*keys))
    return database.rebuild(store)


def _was_released(run: Run) -> bool:
    return any(run.files(table) for table in EVENT_TABLES) or any(run.outbox.glob("*.parquet"))


def _document_paths(run: Run) -> set[str]:
    return {
        path
        for table in ("documents", "held_documents")
        for edition in range(1, run.edition + 1)
        for path in read_parquet(run.part(table, edition), columns=["path"])["path"].to_pylist()
    }
