"""The whole verification. It writes nothing into the results folder."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
import pyarrow as pa
import pyarrow.compute as pc

from data.results.database import DATABASE
from data.results.release_schema import EVENT_TABLES
from data.results.store import Run, Store, read_parquet
from data.workspace.loading import relative_to
from data.workspace.snapshot import load_snapshot
from engine.problems import InputError
from tasks.audit.verification.hashes import check_documents, check_files
from tasks.audit.verification.outcome import Verification
from tasks.audit.verification.releases import check_database_records, check_releases
from tasks.audit.verification.tables import FIGURE_TABLES, table_differences
from tasks.cores import cores
from tasks.pipeline import Progress, no_progress, worker_count
from tasks.planning.plan import Plan
from tasks.production.making import Production


def verify_run(
    store: Store, name: str, workers: int | None = None, progress: Progress = no_progress
) -> Verification:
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
    check_documents(store, run, result)
    check_releases(store, run, result)
    stored = {}
    for table in FIGURE_TABLES:
        with result.attempt("figures", f"{table}.parquet"):
            stored[table] = _stored_table(run, table)
    with (
        TemporaryDirectory(prefix="priipflow-verify-", ignore_cleanup_errors=True) as scratch,
        result.attempt("figures", "the recomputation"),
    ):
        with relative_to(run.folder):
            workspace = load_snapshot(run.inputs, run.kid_date)
            plan = Plan(workspace)
            again = _recomputed(run, plan, Store(Path(scratch)), workers, progress)
        _compare_figures(stored, again, result)
        if run.facts["code"] != again.facts["code"]:
            result.notes.append("The calculating code is not the one that made this run.")
        with result.attempt("files", "manifest.json"):
            _note_versions(run, again, result)
    with result.attempt("database", DATABASE):
        _check_database(store, run, stored, result)
    result.differences = list(dict.fromkeys(result.differences))
    return result


def _find(store: Store, name: str) -> Run:
    """By its folder first, since the store cannot list a run whose own row is damaged."""
    folders = [path for path in (store.folder / "runs").glob("*") if path.is_dir()]
    matches = [folder for folder in folders if name and folder.name.startswith(name)]
    return Run(matches[0]) if len(matches) == 1 else store.run(name)


def _stored_table(run: Run, name: str) -> pa.Table:
    """With only the columns that priipflow had when it made the run."""
    if not run.part(name, 1).exists():
        raise InputError.at("", "", "the file is missing")
    table = read_parquet(run.part(name, 1))
    table.validate(full=True)
    return table


def _recomputed(
    run: Run, plan: Plan, scratch: Store, workers: int | None, progress: Progress
) -> Run:
    """The same run again, in an empty store, so that no cached figure can stand in."""
    staged = scratch.folder / "staged"
    staged.mkdir()
    production = Production(plan, scratch, staged, run.facts["selection"])
    workers = worker_count(plan.workspace.settings, workers)
    with closing(production), cores(workers) as place, ThreadPoolExecutor(workers) as pool:
        production.simulate(lambda job: pool.submit(place(job).run).result, workers, progress)
        return production.store()


def _compare_figures(stored: dict[str, pa.Table], again: Run, result: Verification) -> None:
    computed = set(again.table("cases")["case_id"].to_pylist())
    known = set(stored["cases"]["case_id"].to_pylist()) if "cases" in stored else computed
    causes = {row["case_id"]: row["cause"] for row in again.rows("failures")}
    for case_id in sorted(known - computed, key=str):
        cause = f"now fails: {causes[case_id]}" if case_id in causes else "the inputs lack it"
        result.add("figures", str(case_id), f"the case is stored, but {cause}")
    for case_id in sorted(computed - known):
        result.add("figures", case_id, "the inputs give this case, but it is not stored")
    if failed := len(causes.keys() - known):
        result.notes.append(f"{failed:,} cases have no stored figures, and fail now too.")
    result.cases = len(known & computed)
    # A case that one side lacks is named once, and not again for each of its rows.
    named = pa.array(list(known ^ computed), pa.string())
    for name, table in stored.items():
        with result.attempt("figures", f"{name}.parquet"):
            sides = (
                side.filter(~pc.field("case_id").isin(named)) for side in (table, again.table(name))
            )
            result.differences += table_differences("figures", name, *sides)


def _note_versions(run: Run, again: Run, result: Verification) -> None:
    then, now = (
        dict(one.manifest["versions"], platform=one.manifest["platform"]) for one in (run, again)
    )
    for name, version in then.items():
        if version != now.get(name, version):
            result.notes.append(f"The run was made with {name} {version}; this is {now[name]}.")


def _check_database(
    store: Store, run: Run, stored: dict[str, pa.Table], result: Verification
) -> None:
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
                result.differences += table_differences("database", name, table, rows(name))
            present = {name for (name,) in connection.sql("SHOW TABLES").fetchall()}
            for name in sorted(present & EVENT_TABLES.keys()) if is_current else ():
                check_database_records(run, name, rows(name), result)
    except duckdb.Error as error:
        # Database tools open a file for writing by default. That is no damage.
        if "Could not set lock" in str(error) or "used by another process" in str(error):
            result.notes.append(f"{DATABASE} is open elsewhere, and was not checked{unchecked}")
        else:
            result.add("database", DATABASE, f"cannot be read: {error}")
