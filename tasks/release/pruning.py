"""The operation that deletes old runs which never reached a customer."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

import pyarrow.compute as pc

from data.results import database
from data.results.atomic import remove, rename, staging
from data.results.batches import FigureCache
from data.results.release_schema import EVENT_TABLES
from data.results.store import Run, Store, read_parquet, utc_now
from engine.priips.revision import MONTHLY_CATEGORIES, to_be_kept
from engine.problems import refused
from tasks.operation import Request
from tasks.release.ledger import life_under

_MOST_DAYS = 36_500


@dataclass(frozen=True, kw_only=True)
class PruneRequest(Request):
    """`older_than` is in days. Without `delete`, the runs are only listed."""

    older_than: int
    delete: bool = False


class OldRun(NamedTuple):
    id: str
    status: str
    kid_date: date


class PruneResult(NamedTuple):
    runs: list[OldRun]
    were_deleted: bool
    warning: str | None


def prune_runs(request: PruneRequest) -> PruneResult:
    """List or delete the old runs that were never released, with the documents only they use."""
    if not 0 <= request.older_than <= _MOST_DAYS:
        raise refused("older_than", f"it must be from 0 to {_MOST_DAYS} days")
    runs = prunable_runs(request.store, request.older_than)
    listed = [OldRun(run.id, run.facts["status"], run.kid_date) for run in runs]
    if request.delete and runs:
        return PruneResult(listed, True, delete_runs(request.store, runs))
    return PruneResult(listed, False, None)


def prunable_runs(store: Store, older_than_days: int) -> list[Run]:
    """Return the old runs but the newest, those released, and those that the law wants kept."""
    runs, limit = store.runs(), utc_now() - timedelta(days=older_than_days)
    whole = [run for run in runs if run.facts["status"] != "partial"]
    kept = {*_of_each_month(runs), *whole[-1:], *[run for run in whole if run.edition][-1:]}
    # The newest run carries the authors of changes that are not approved yet.
    kept.update(run for run in runs[-1:] if run.facts.get("approval") == "four_eyes")
    today = utc_now().date()
    # Where approval is off, these go out on their date.
    ahead = [run for run in runs if run.edition and run.kid_date > today]
    kept.update({(run.kid_date, run.facts["selection"]): run for run in ahead}.values())
    return [
        run
        for run in runs
        if run not in kept and run.facts["started_at"] < limit and not _was_released(run)
    ]


def _of_each_month(runs: list[Run]) -> set[Run]:
    """Return the runs on which the published tables of monthly scenarios draw, or yet may."""
    monthly = {"filters": pc.field("category").isin(MONTHLY_CATEGORIES), "columns": ["case_id"]}
    if not (having := [run for run in runs if run.table("cases", **monthly).num_rows]):
        return set()
    # A month's last run may yet be approved, to fill a gap.
    kept = to_be_kept((run.kid_date, run) for run in having if run.facts["status"] != "partial")
    # Where approval is off, a run counts without any record.
    life, standing = life_under(runs[-1].inputs, runs), {}
    for run in having:
        content = life.runs[run.id]
        if any(life.stands(content, product) for product in content.products):
            standing[run.kid_date.replace(day=1), run.facts["selection"]] = run
    return kept.union(standing.values())


def delete_runs(store: Store, runs: Sequence[Run]) -> str | None:
    """Delete runs, and return the database's warning. Their versions' numbers stay taken."""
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
    tables = EVENT_TABLES.keys() - {"contributions"}
    return any(map(run.files, tables)) or any(run.outbox.glob("*.parquet"))


def _document_paths(run: Run) -> set[str]:
    return {
        path
        for table in ("documents", "held_documents")
        for edition in range(1, run.edition + 1)
        for path in read_parquet(run.part(table, edition), columns=["path"])["path"].to_pylist()
    }
