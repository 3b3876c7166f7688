"""Expected values are the tables of the SVV's rules of December 2011, on the parameters of 2010."""

import math
import re

import pytest

from engine.market.asset_classes import AssetClass, Assumptions
from engine.market.corridor_rates import corridor_of, simulated_corridor

TERMS = (10, 20, 30, 40)
_UNUSED = AssetClass(0, 0, 0)
OF_2010 = Assumptions(
    (AssetClass(0.07, 0.07, 0.18), _UNUSED, _UNUSED, _UNUSED, AssetClass(0.015, 0.0, 0.01)),
    ((1, 0, 0, 0, -0.18), (0, 1, 0, 0, 0), (0, 0, 1, 0, 0), (0, 0, 0, 1, 0), (-0.18, 0, 0, 0, 1)),
)


@pytest.fixture(scope="module")
def tables(shared):
    """Each has 11 rows, from no equities to all: low and high for single premiums, the
    approximation and the simulation."""
    lines = (shared / "standards/svv-corridor-2011.txt").read_text(encoding="utf-8").splitlines()
    cells = [line.split() for line in lines if re.fullmatch(r"(-?[\d.]+%\s*){6,}", line)]
    rows = [[float(cell[:-1]) / 100 for cell in row] for row in cells]
    assert len(rows) == 77
    return [rows[start : start + 11] for start in range(0, 66, 11)]


def corridors(row, single):
    fund = OF_2010.of_mix({"equity": row / 10, "money_market": 1 - row / 10})
    return [corridor_of(fund, term, 5, single) for term in TERMS]


@pytest.mark.parametrize("row", range(11))
def test_the_single_premium_tables(tables, row):
    low, expected, high = zip(*corridors(row, single=True), strict=True)
    assert expected == pytest.approx(tables[0][row][2::3], abs=6e-4)
    assert low == pytest.approx(tables[0][row][4::3], abs=6e-4)
    assert high == pytest.approx(tables[1][row][4::3], abs=6e-4)


@pytest.mark.parametrize("row", range(11))
def test_the_approximations_tables(tables, row):
    low, _, high = zip(*corridors(row, single=False), strict=True)
    assert low == pytest.approx(tables[2][row][2:], abs=2e-4)
    assert high == pytest.approx(tables[3][row][2:], abs=2e-4)


@pytest.mark.parametrize("row", range(11))
def test_the_simulations_tables(tables, row):
    mean, volatility, *printed = tables[4][row]
    # Fewer paths for the longer terms, whose rates scatter less.
    simulated = [simulated_corridor(mean, volatility, term, 4_000_000 // term) for term in TERMS]
    assert [one.low for one in simulated] == pytest.approx(printed, abs=5e-4)
    assert [one.high for one in simulated] == pytest.approx(tables[5][row][2:], abs=5e-4)


def test_a_term_within_the_first_five_years_has_only_the_early_return():
    fund = AssetClass(0.035, 0.005, 0.04)
    assert corridor_of(fund, 3, 5, single=True).expected == pytest.approx(0.005)
    assert corridor_of(fund, 3, 5, single=False).effective().expected == math.expm1(0.035)
