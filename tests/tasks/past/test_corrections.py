"""Which stored figures a correction accounts for."""

from datetime import date

import pytest

from data.review.differences import Cell
from tasks.past.corrections import CORRECTIONS
from tasks.planning.checking import checked_plan
from tests.workspaces import CLASSIC, HYBRID, one_product

FALLING = f"guaranteed_rate = {[0.01] * 15 + [0.0]}"
AUSTRIAN_HYBRID = f'{HYBRID}\nstandard = "AT"\ncover_fund = "austria"'


@pytest.mark.parametrize(
    ("keys", "years"),
    [((CLASSIC, FALLING), [1, 15]), ((AUSTRIAN_HYBRID, FALLING), [1, 15]), ((CLASSIC,), [])],
)
def test_the_minimum_excuses_only_the_scenarios_that_it_has_raised(tmp_path, keys, years):
    """With a constant guaranteed rate, stress equals the minimum but was never below it."""
    plan = checked_plan(one_product(tmp_path / "w", *keys, "terms = [30]"), date(2026, 1, 1))
    case = next(plan.cases())
    cells = [
        Cell(case.case_id, "scenarios", scenario, year, "value")
        for scenario in ("minimum", "stress", "favourable", "death")
        for year in (1, 15, 30)
    ]
    excused = CORRECTIONS["column_minimum"].excuse(plan, case, cells)
    assert [(cell.row, cell.year) for cell in excused] == [("stress", year) for year in years]
