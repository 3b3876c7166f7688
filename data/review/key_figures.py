"""One row for each case of a run: what it prints for the recommended holding period."""

from collections.abc import Iterator
from fnmatch import fnmatchcase

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from data.results.database import select
from data.results.store import Run
from engine.priips.figures import COST_KINDS, PERFORMANCE_SCENARIOS, Figures
from engine.problems import InputError

KEY_FIGURES = (
    "sri",
    "vev",
    *PERFORMANCE_SCENARIOS,
    "moderate_return",
    "total_costs",
    "annual_impact",
)
# These only tell that something else in the document has changed.
OTHER_FIGURES = ("scenario_sum", "cost_sum", *(f"{kind}_impact" for kind in COST_KINDS))

_AT_MATURITY = ", ".join(
    f"arg_max(value, year) FILTER (scenario = '{name}') AS {name}" for name in PERFORMANCE_SCENARIOS
)
_BY_KIND = ", ".join(f"sum(impact) FILTER (kind = '{k}') AS {k}_impact" for k in COST_KINDS)
_QUERY = f"""
    SELECT * FROM cases
    LEFT JOIN (
        SELECT case_id, {_AT_MATURITY}, sum(value) AS scenario_sum,
            arg_max(annual_return, year) FILTER (scenario = 'moderate') AS moderate_return,
            arg_max(greatest(value_high - value, value - value_low), year)
                FILTER (scenario = 'moderate') AS moderate_error
        FROM scenarios GROUP BY case_id) USING (case_id)
    LEFT JOIN (
        SELECT case_id, arg_max(total_costs, year) AS total_costs,
            arg_max(annual_impact, year) AS annual_impact,
            sum(total_costs + annual_impact) AS cost_sum
        FROM costs GROUP BY case_id) USING (case_id)
    LEFT JOIN (SELECT case_id, {_BY_KIND} FROM cost_rows GROUP BY case_id) USING (case_id)
    ORDER BY product, premium, term, option"""
_COLUMNS = {
    "cases": "product premium term option standard method calibration illustrative key sri vev "
    "sri_low sri_high premiums_probability target_probability target_return",
    "scenarios": "scenario year value value_low value_high annual_return",
    "costs": "year total_costs annual_impact",
    "cost_rows": "kind impact",
}


def key_figures(run: Run) -> pa.Table:
    try:
        streams = {
            name: _stream(run, name, ["case_id", *columns.split()])
            for name, columns in _COLUMNS.items()
        }
        return select(_QUERY, **streams)
    except (pa.ArrowException, duckdb.Error, OSError) as error:
        raise InputError.at(run.folder, "", f"a stored table cannot be read: {error}") from error


def _stream(run: Run, name: str, columns: list[str]) -> pa.RecordBatchReader:
    """Return a table in batches, since a large run has millions of scenario rows."""
    (file,) = run.files(name)
    schema = pq.read_schema(file).empty_table().select(columns).schema

    def batches() -> Iterator[pa.RecordBatch]:
        with pq.ParquetFile(file) as parquet:
            # Older versions of PyArrow fail on a file without rows.
            if parquet.metadata.num_rows:
                yield from parquet.iter_batches(columns=columns, use_threads=False)

    return pa.RecordBatchReader.from_batches(schema, batches())


def key_figures_of(figures: Figures) -> dict[str, float | None]:
    """Return the `KEY_FIGURES` of a case that is not stored."""
    last = {row.scenario: row for row in sorted(figures.scenarios, key=lambda row: row.year)}
    costs = max(figures.costs, key=lambda row: row.year, default=None)
    return {
        "sri": figures.sri,
        "vev": figures.vev,
        **{name: last[name].value if name in last else None for name in PERFORMANCE_SCENARIOS},
        "moderate_return": last["moderate"].annual_return if "moderate" in last else None,
        "total_costs": costs.total_costs if costs else None,
        "annual_impact": costs.annual_impact if costs else None,
    }


def matches(case_id: str, pattern: str) -> bool:
    return case_id == pattern or fnmatchcase(case_id, pattern)


def selected(table: pa.Table, *patterns: str | None) -> pa.Table:
    """Return the rows whose case matches each of the patterns, as in a run's selection."""
    for pattern in filter(None, patterns):
        ids = table["case_id"].to_pylist()
        table = table.filter(pa.array([matches(one, pattern) for one in ids], pa.bool_()))
    return table
