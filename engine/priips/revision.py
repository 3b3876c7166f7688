"""When figures must be reviewed, revised, recalculated and kept."""

from calendar import monthrange
from collections.abc import Hashable, Iterable
from datetime import date, timedelta
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from engine.arrays import TOLERANCE, Floats
from engine.findings import Finding
from engine.market.prices import LONGEST_MONTH, PriceSeries
from engine.priips.figures import PERFORMANCE_SCENARIOS

# Article 15(1): "at least every 12 months".
REVIEW_MONTHS = 12
# Article 15(2)(c): "by more than five percentage points".
RETURN_TRIGGER = 0.05
# In these categories, each month's scenarios must be calculated, kept and published.
MONTHLY_CATEGORIES = (1, 2, 3)
# Half the step in which a document prints each figure.
PRINTED_WITHIN = dict.fromkeys(PERFORMANCE_SCENARIOS, 5.0) | {
    "sri": 0.0,
    "moderate_return": 0.0005,
    "total_costs": 0.5,
    "annual_impact": 0.0005,
}

Calculation = TypeVar("Calculation", bound=Hashable)


def class_trigger(before: Floats, after: Floats) -> NDArray[np.bool_]:
    """Return, by case, whether the risk class changed. A missing figure (NaN) triggers nothing."""
    return np.abs(after - before) > 0


def return_trigger(before: Floats, after: Floats) -> NDArray[np.bool_]:
    """Return, by case, whether the moderate yearly return moved by more than the law's limit."""
    return np.abs(after - before) > RETURN_TRIGGER + TOLERANCE


def is_older_than(months: int, day: date, on: date) -> bool:
    return (12 * (on.year - day.year) + on.month - day.month, on.day) > (months, day.day)


def review_is_overdue(last_review: date, on: date) -> bool:
    return is_older_than(REVIEW_MONTHS, last_review, on)


def review_due(last_review: date) -> date:
    """Return the last day on which the review is not overdue."""
    years, month = divmod(last_review.month - 1 + REVIEW_MONTHS, 12)
    year = last_review.year + years
    return date(year, month + 1, min(last_review.day, monthrange(year, month + 1)[1]))


def to_be_kept(calculations: Iterable[tuple[date, Calculation]]) -> set[Calculation]:
    """Return the last calculation of each month.

    Pass those that have a case of the `MONTHLY_CATEGORIES`, oldest first.
    """
    return set({(day.year, day.month): one for day, one in calculations}.values())


def last_month_end(day: date) -> date:
    """Return the last month-end up to this day, so that all runs of a month use the same prices."""
    return (day + timedelta(days=1)).replace(day=1) - timedelta(days=1)


def price_age_findings(series: PriceSeries, day: date) -> list[Finding]:
    if not len(series) or np.datetime64(day) - series.days[-1] < LONGEST_MONTH - 7:
        return []
    message = (
        f"{series.name}: the last price is of {series.days[-1]}, for figures as of {day}. "
        "They must be recalculated every month."
    )
    return [Finding("warning", "price_age", message)]
