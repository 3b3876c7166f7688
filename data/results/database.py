"""`results.duckdb`: rebuilt from the Parquet files and swapped in, so readers block nothing."""

from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from data.results.atomic import flush, remove, rename, staging, write_bytes
from data.results.store import NO_RUNS, SCHEMAS, Store
from engine.priips.revision import MONTHLY_CATEGORIES
from engine.problems import InputError
from engine.review.input_checks import STANDARD_PATHS

DATABASE = "results.duckdb"
# Marks a database that lags behind the Parquet files.
_STALE = "results.duckdb.stale"
_OFFLINE: dict[str, Any] = {"autoinstall_known_extensions": False}

_VIEWS = {
    "scenario_ranges": """
        SELECT run_id, product, premium, term, scenario, year, count(*) AS options,
            min(value) AS lowest_value, max(value) AS highest_value,
            min(annual_return) AS lowest_return, max(annual_return) AS highest_return
        FROM main.scenarios JOIN main.cases USING (run_id, case_id)
        WHERE option IS NOT NULL AND method <> 'published' GROUP BY ALL""",
    # The published tables choose by `engine/publication/months.py`, and this follows it in SQL.
    "monthly_scenarios": f"""
        WITH sent AS (
            SELECT run_id, case_id,
                max((NOT draft, coalesce(position, epoch_us(delivered_at)))) AS sent
            FROM main.deliveries WHERE coalesce(sent_by_run, run_id) = run_id GROUP BY ALL
        ), approved AS (
            SELECT DISTINCT run_id, product, true AS is_approved
            FROM main.approvals ANTI JOIN main.revocations USING (run_id, product, approved_at)
        ), revoked AS (SELECT DISTINCT run_id, product, true AS was_revoked FROM main.revocations)
        SELECT run_id, strftime(kid_date, '%Y-%m') AS month, case_id, method, scenario, year,
            value, annual_return, window_start, window_end
        FROM main.scenarios JOIN main.cases USING (run_id, case_id) JOIN main.runs USING (run_id)
            LEFT JOIN sent USING (run_id, case_id) LEFT JOIN approved USING (run_id, product)
            LEFT JOIN revoked USING (run_id, product)
        WHERE category IN {MONTHLY_CATEGORIES} AND (is_approved OR was_revoked IS NULL AND (
            sent IS NOT NULL OR approval = 'off'
            AND (purpose = 'review' OR run_id IN (SELECT run_id FROM main.documents))
        ))
        QUALIFY 1 = rank() OVER (
            PARTITION BY month, case_id
            ORDER BY paths < {STANDARD_PATHS}, sent DESC NULLS LAST,
                coalesce(position, epoch_us(started_at)) DESC
        )""",
}


def mark_stale(store: Store) -> None:
    """Send queries to the Parquet files. Call it before they change, as a kill may follow."""
    write_bytes(store.folder / _STALE, b"")


def rebuild(store: Store) -> str | None:
    """Build the database anew. Return a warning if it could not take the old one's place."""
    settings: dict[str, Any] = _OFFLINE | {
        "memory_limit": "256MB",
        "preserve_insertion_order": False,
    }
    try:
        with store.lock("database"), staging(store.folder) as scratch:
            mark_stale(store)
            with duckdb.connect(scratch / DATABASE, config=settings) as connection:
                _define(connection, store, "TABLE")
                # Closing would write the tables too, but says nothing if the disk is full.
                connection.execute("CHECKPOINT")
            flush(scratch / DATABASE)
            rename(scratch / DATABASE, store.folder / DATABASE)
            remove(store.folder / _STALE)
    except (OSError, duckdb.OperationalError, duckdb.FatalException) as error:
        return (
            f"{DATABASE} could not be replaced ({error}). The old one stays, and `priipflow query` "
            "reads the Parquet files until it can."
        )
    return None


def connect(store: Store) -> duckdb.DuckDBPyConnection:
    """Open the database for reading if it is current and free, or else views of the files."""
    runs = store.runs()
    if not runs and not (store.folder / "solvency").is_dir():
        raise InputError.at(store.folder, "", NO_RUNS)
    if not (store.folder / _STALE).exists():
        try:
            connection = duckdb.connect(store.folder / DATABASE, read_only=True, config=_OFFLINE)
            stored = connection.sql("SELECT run_id FROM runs").fetchall()
            # It may lack a table that was added after it was built.
            tables = {name for (name,) in connection.sql("SHOW TABLES").fetchall()}
            if {one for (one,) in stored} == {run.id for run in runs} and tables >= set(SCHEMAS):
                return connection
            connection.close()
        except duckdb.Error:
            pass
    connection = duckdb.connect(config=_OFFLINE)
    _define(connection, store, "VIEW")
    return connection


def query(store: Store, sql: str) -> tuple[list[str], list[tuple[Any, ...]]]:
    with connect(store) as connection:
        try:
            result = connection.execute(sql)
            if result is None or result.description is None:
                raise InputError.at("", "the query", "it is empty")
            return [column[0] for column in result.description], result.fetchall()
        except duckdb.Error as error:
            raise InputError.at("", "the query", str(error)) from error


def select(sql: str, **tables: object) -> pa.Table:
    """Run SQL over Arrow tables or streams, which it knows by their keywords."""
    with duckdb.connect(config=_OFFLINE | {"threads": 2}) as connection:
        for name, table in tables.items():
            connection.register(name, table)
        return connection.sql(sql).to_arrow_table()


def _define(connection: duckdb.DuckDBPyConnection, store: Store, kind: str) -> None:
    runs = store.runs()
    for name, schema in SCHEMAS.items():
        files = [file for run in runs for file in run.files(name)]
        if name == "findings":
            files += [file for run in runs for file in run.files("document_findings")]
        # The empty table supplies the columns that older runs lack.
        connection.register(f"no_{name}", schema.empty_table())
        rows = f"FROM no_{name}" + (f" UNION ALL BY NAME FROM {_parquet(files)}" if files else "")
        names = ", ".join(map(_identifier, schema.names))
        connection.execute(f"CREATE {kind} {name} AS SELECT {names} FROM ({rows})")
    for name, select in _VIEWS.items():
        connection.execute(f"CREATE VIEW {name} AS {select}")
    for schema_name, run in (("latest", store.latest()), ("approved", store.approved())):
        connection.execute(f"CREATE SCHEMA {schema_name}")
        of_run = f"run_id = {_literal(run.id)}" if run else "false"
        for name in (*SCHEMAS, "scenario_ranges"):
            condition = of_run
            if schema_name == "approved":
                condition += _approved_only(name, of_run)
            select = f"FROM main.{name} WHERE {condition}"
            connection.execute(f"CREATE VIEW {schema_name}.{name} AS {select}")
    valuations = sorted((store.folder / "solvency").glob("*/*.parquet"))
    connection.execute("CREATE SCHEMA solvency")
    for name in sorted({file.stem for file in valuations}):
        files = [file for file in valuations if file.stem == name]
        connection.execute(f"CREATE {kind} solvency.{_identifier(name)} AS FROM {_parquet(files)}")


def _approved_only(name: str, of_run: str) -> str:
    """Return the condition that leaves out the rows of products that were not approved."""
    standing = "main.approvals ANTI JOIN main.revocations USING (run_id, product, approved_at)"
    products = f"(SELECT product FROM {standing} WHERE {of_run})"
    names = SCHEMAS[name].names if name in SCHEMAS else ["product"]
    if "product" in names:
        return f" AND (product IS NULL OR product IN {products})"
    if "case_id" in names:
        cases = f"SELECT case_id FROM main.cases WHERE {of_run} AND product IN {products}"
        return f" AND case_id IN ({cases})"
    return ""


def _parquet(files: list[Path]) -> str:
    # DuckDB reads these characters in a path as a pattern.
    plain = ("".join(f"[{c}]" if c in "*?[" else c for c in str(f.resolve())) for f in files)
    paths = ", ".join(map(_literal, plain))
    return f"read_parquet([{paths}], union_by_name = true, hive_partitioning = false)"


def _literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def _identifier(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
