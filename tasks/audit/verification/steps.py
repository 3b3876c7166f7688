"""The operation that verifies a stored run. It writes nothing into the results folder."""

from dataclasses import dataclass
from pathlib import Path

import duckdb
import pyarrow as pa

from data.results.database import DATABASE
from data.results.release_schema import EVENT_TABLES
from data.results.store import Run, Store
from data.review.differences import mismatches
from engine.problems import InputError
from tasks.audit.verification.figures import check_figures, stored_tables
from tasks.audit.verification.hashes import check_documents, check_files, check_release
from tasks.audit.verification.outcome import Verification
from tasks.audit.verification.releases import check_database_records, check_releases
from tasks.operation import Request
from tasks.past.corrections import Tables
from tasks.pipeline import check_workers


@dataclass(frozen=True, kw_only=True)
class VerifyRequest(Request):
    run: str
    workers: int | None = None


def verify_run(request: VerifyRequest) -> Verification:
    """Check a run's hashes, records and database, and recompute its figures."""
    check_workers(request.workers)
    store, name = request.store, request.run
    try:
        run = _find(store, name)
    except InputError as error:
        damaged = Path(error.problems[0].file)
        if damaged.suffix != ".parquet" or not damaged.is_file():
            raise
        result = Verification(name)
        cause = f"{error.problems[0].cause}; so it is not known which run is {name}"
        result.add("files", str(damaged), cause)
        return result
    result = Verification(run.id)
    with result.attempt("files", "manifest.json"):
        check_files(run, result)
    with result.attempt("files", "manifest.json"):
        check_release(run, result)
    check_documents(store, run, result)
    check_releases(store, run, result)
    stored = stored_tables(run, result)
    with result.attempt("figures", "the recomputation"):
        check_figures(run, stored, run.facts["selection"], request.workers, result)
    with result.attempt("database", DATABASE):
        _check_database(store, run, stored, result)
    result.differences = list(dict.fromkeys(result.differences))
    result.notes = list(dict.fromkeys(result.notes))
    return result


def _find(store: Store, name: str) -> Run:
    """Find a run by its folder first, since the store cannot list one whose row is damaged."""
    folders = [path for path in (store.folder / "runs").glob("*") if path.is_dir()]
    matches = [folder for folder in folders if name and folder.name.startswith(name)]
    return Run(matches[0]) if len(matches) == 1 else store.run(name)


def _check_database(store: Store, run: Run, stored: Tables, result: Verification) -> None:
    file, unchecked = store.folder / DATABASE, "; `priipflow query` reads the Parquet files."
    if not file.exists():
        result.notes.append(f"There is no {DATABASE}{unchecked}")
        return
    tables = dict(stored)
    if is_current := not file.with_name(f"{DATABASE}.stale").exists():
        tables["documents"] = run.table("documents")
    try:
        settings = {"autoinstall_known_extensions": False}
        with duckdb.connect(file, read_only=True, config=dict(settings)) as connection:

            def rows(table: str) -> pa.Table:
                select = f"FROM main.{table} WHERE run_id = ?"
                return connection.sql(select, params=[run.id]).to_arrow_table()

            if not rows("runs").num_rows:
                result.notes.append(f"{DATABASE} does not hold this run{unchecked}")
                return
            for name, table in tables.items():
                found = mismatches(name, table, rows(name), "in the database")
                result.add_mismatches("database", found)
            present = {name for (name,) in connection.sql("SHOW TABLES").fetchall()}
            for name in sorted(present & EVENT_TABLES.keys()) if is_current else ():
                check_database_records(run, name, rows(name), result)
    except duckdb.Error as error:
        # Database tools open a file for writing by default. That is no damage.
        if "Could not set lock" in str(error) or "used by another process" in str(error):
            result.notes.append(f"{DATABASE} is open elsewhere, and was not checked{unchecked}")
        else:
            result.add("database", DATABASE, f"cannot be read: {error}")
