from datetime import date

import pytest

from engine.priips.revision import review_is_overdue, to_be_kept


# Article 15(1) allows twelve months, and not a day more.
@pytest.mark.parametrize(
    ("last", "today", "overdue"),
    [
        (date(2025, 1, 15), date(2026, 1, 15), False),
        (date(2025, 1, 15), date(2026, 1, 16), True),
        (date(2025, 1, 31), date(2026, 2, 1), True),
        (date(2024, 2, 29), date(2025, 2, 28), False),
    ],
)
def test_the_review_is_due_after_twelve_months(last, today, overdue):
    assert review_is_overdue(last, today) == overdue


def test_the_last_calculation_of_each_month_is_kept():
    days = [date(2025, 1, 31), date(2026, 1, 31), date(2026, 1, 1), date(2026, 2, 1)]
    assert to_be_kept(zip(days, "abcd", strict=True)) == {"a", "c", "d"}
