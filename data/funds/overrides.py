"""Finds where the insurer's list says one thing and the asset manager's newest EPT another."""

from collections.abc import Iterator
from math import isclose

from data.funds.columns import BOUNDS, NOT_RATES, Reading
from data.funds.deliveries import Delivery
from data.funds.ept_fields import FIELDS_OF_COLUMN
from engine.findings import Finding

CONFIRMED = "override_confirmed"


def override_findings(own: Reading, delivered: Reading, delivery: Delivery) -> Iterator[Finding]:
    """Yield a finding for each contradicted value, unless the list has that delivery's day."""
    confirmed, day = own.values.get(CONFIRMED), delivery.day
    if day and confirmed == day:
        return
    advice = f"Remove your value, or keep it and write {day} in the column {CONFIRMED}"
    if not day:
        advice = "Remove your value, or ask for an EPT with a date, against which to confirm it"
    elif confirmed:
        advice += f", which has {confirmed}"
    for column in (*BOUNDS, "currency"):
        ours, theirs = own.values.get(column), delivered.values.get(column)
        if ours is not None and theirs is not None and not _agree(ours, theirs):
            field = FIELDS_OF_COLUMN[column].partition(", and")[0]
            message = (
                f"Fund {own.values['id']}: {column} is {_shown(column, ours)} in "
                f"{own.sources[column]}, which is used, but {_shown(column, theirs)} in the EPT "
                f"({delivered.sources[column]}, field {field}). {advice}."
            )
            yield Finding("warning", "fund_override", message)


def _agree(ours: float | str, theirs: float | str) -> bool:
    if isinstance(ours, str) or isinstance(theirs, str):
        return ours == theirs
    return isclose(ours, theirs, rel_tol=1e-5)


def _shown(column: str, value: float | str) -> str:
    if isinstance(value, str):
        return value
    return f"{value:g}" if column in NOT_RATES else f"{value:g} ({100 * value:g} %)"
