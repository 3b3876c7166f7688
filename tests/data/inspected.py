"""What `priipflow inspect` reads from a file of one kind."""

from datetime import date

from data.inspection import inspect_file
from engine.problems import InputError


def inspected(path):
    return inspect_file(path, date(2026, 1, 1))


def of_kind(path, *kinds):
    """None for a file of any other kind, or of none."""
    try:
        found = inspected(path)
    except InputError as error:
        if "is not recognised" in str(error):
            return None
        raise
    return found if found.kind in kinds else None


def price_rows(path):
    return (found := of_kind(path, "prices")) and found.rows


def mortality_rows(path):
    return (found := of_kind(path, "mortality")) and found.rows


def market_rows(path):
    return (found := of_kind(path, "svensson", "yields")) and found[:2]
