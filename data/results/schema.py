"""The result tables. Columns may be added; none is ever renamed or removed."""

from datetime import date, datetime
from types import NoneType
from typing import get_args, get_type_hints

import pyarrow as pa

from engine.findings import Finding
from engine.priips.figures import CostRow, CostYear, Figures, ScenarioRow

FORMAT = 1
_TYPES = {
    str: pa.string(),
    int: pa.int64(),
    float: pa.float64(),
    bool: pa.bool_(),
    date: pa.date32(),
    # In UTC. A time zone in the type would make DuckDB's Python client ask for pytz.
    datetime: pa.timestamp("us"),
}


def columns(**types: type) -> list[tuple[str, pa.DataType]]:
    return [(name, _TYPES[kind]) for name, kind in types.items()]


def _columns_of(record: type) -> list[tuple[str, pa.DataType]]:
    plain = {
        name: next((kind for kind in get_args(hint) if kind is not NoneType), hint)
        for name, hint in get_type_hints(record).items()
        if name not in ROW_TYPES
    }
    # A Literal's arguments are its values, so their type is the column's.
    return columns(**{n: k if isinstance(k, type) else type(k) for n, k in plain.items()})


# The lists in `Figures`, each of which is a table.
ROW_TYPES: dict[str, type] = {
    "scenarios": ScenarioRow,
    "costs": CostYear,
    "cost_rows": CostRow,
    "findings": Finding,
}
FIGURE_COLUMNS = _columns_of(Figures)
# One row a case, as batches are computed and cached.
BATCH = pa.schema(
    [
        *columns(key=str, failure=str),
        *FIGURE_COLUMNS,
        *((name, pa.list_(pa.struct(_columns_of(row)))) for name, row in ROW_TYPES.items()),
    ]
)

CASE_NAMES = columns(case_id=str, product=str, premium=str, term=int, option=str, standard=str)
CASE_TERMS = columns(
    amount=float,
    premiums_per_year=int,
    premium_years=int,
    entry_age=int,
    has_exit_charge=bool,
    calibration=str,
    illustrative=bool,
    sri_reason=str,
    percentile_reason=str,
    key=str,
    charges=str,
)
_FINDINGS = columns(case_id=str, severity=str, message=str, code=str, product=str)
_DOCUMENTS = columns(
    case_id=str,
    kind=str,
    language=str,
    format=str,
    path=str,
    sha256=str,
    product=str,
    option=str,
    title=str,
    sri=str,
    draft=bool,
    version=int,
    date=date,
    edition=int,
    stand_ins=str,
)


def of_run(*fields: tuple[str, pa.DataType]) -> pa.Schema:
    return pa.schema([("run_id", pa.string()), *fields])


# Written once, with the run.
RUN_TABLES = {
    "runs": of_run(
        *columns(started_at=datetime, kid_date=date, status=str, format=int, seed=int, paths=int),
        *columns(computed=int, reused=int, failed=int, selection=str, purpose=str),
        *columns(version=str, code=str, manufacturer=str, position=int),
        *columns(approval=str, commit=str),
    ),
    "cases": of_run(*CASE_NAMES, *FIGURE_COLUMNS[1:], FIGURE_COLUMNS[0], *CASE_TERMS),
    "scenarios": of_run(*columns(case_id=str), *_columns_of(ScenarioRow)),
    "costs": of_run(*columns(case_id=str), *_columns_of(CostYear)),
    "cost_rows": of_run(*columns(case_id=str), *_columns_of(CostRow)),
    "findings": of_run(*_FINDINGS),
    "failures": of_run(*CASE_NAMES, *columns(cause=str)),
    "products": of_run(
        *columns(product=str, name=str, standard=str, kind=str, option_count=int, closed=bool),
        *columns(record=str),
    ),
    "options": of_run(*columns(option=str, name=str, isin=str, currency=str, record=str)),
    "past_performance": of_run(
        *columns(product=str, option=str, year=int, annual_return=float),
        *columns(policy_return=float, benchmark_return=float),
    ),
    "fund_values": of_run(*columns(fund=str, field=str, value=str, source=str)),
    "calibrations": of_run(
        *columns(calibration=str, standard=str, valid_from=date, status=str, source=str),
        *columns(curve_date=date, fingerprint=str),
    ),
}
# A run that is stored may lack these.
LATER_TABLES = ("past_performance",)
# Written again each time that a run's documents come out differently. The last edition counts.
EDITION_TABLES = {
    "held_documents": of_run(*_DOCUMENTS),
    "document_findings": of_run(*_FINDINGS, *columns(edition=int, kind=str, language=str)),
    "documents": of_run(*_DOCUMENTS),
}
