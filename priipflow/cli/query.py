import math
from decimal import Decimal
from typing import Any

from engine.problems import InputError
from priipflow.cli.common import (
    HERE,
    Flag,
    JsonOption,
    OutputOption,
    WorkspaceOption,
    console,
    print_csv,
    print_json,
    print_table,
)
from tasks.operation import Request

_MOST_ROWS = 1000


def query(
    sql: str,
    /,
    *,
    workspace: WorkspaceOption = HERE,
    output: OutputOption = None,
    json: JsonOption = False,
    csv: Flag = False,
    csv_de: Flag = False,
) -> None:
    """Ask the results, in SQL.

    Parameters
    ----------
    sql
        Such as "select case_id, sri from latest.cases".
    csv
        Print CSV, with commas and a decimal point.
    csv_de
        Print CSV that German Excel opens, with semicolons and a decimal comma.
    """
    from data.results import database

    if json + csv + csv_de > 1:
        raise InputError.at("", "", "give only one of --json, --csv and --csv-de")
    names, rows = database.query(Request(workspace=workspace, output=output).store, sql)
    names = [f"{n}_{i + 1}" if n in names[:i] else n for i, n in enumerate(names)]
    if json:
        print_json([dict(zip(names, map(_for_json, row), strict=True)) for row in rows])
        return
    if csv or csv_de:
        print_csv(names, rows, is_german=csv_de)
        return
    leading_texts = (
        next((i for i, v in enumerate(rows[0]) if _is_number(v)), len(names)) if rows else 0
    )
    print_table(None, names, rows[:_MOST_ROWS], labels=leading_texts)
    shown = f", of which {_MOST_ROWS:,} are shown; --json gives all" if rows[_MOST_ROWS:] else ""
    console.print(f"{len(rows):,} rows{shown}.")


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | Decimal)


def _for_json(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_for_json(item) for item in value]
    if isinstance(value, dict):
        return {str(key): _for_json(item) for key, item in value.items()}
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    return value
