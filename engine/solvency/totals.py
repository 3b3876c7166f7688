"""A valuation's rows, added up."""

from collections import defaultdict
from collections.abc import Sequence

from engine.solvency.results import CashFlowRow, ProfitRow

PROFIT_SOURCES = ("interest", "risk", "costs", "surrender", "guarantee")
_OUTGO = ("deaths", "surrenders", "maturities", "pensions", "expenses", "investment_costs")


def yearly_outgo(rows: Sequence[CashFlowRow]) -> dict[str, list[float]]:
    """Of all products, by kind and from year 0. Premiums are negative."""
    years = max(row.year for row in rows) + 1
    outgo = {name: [0.0] * years for name in (*_OUTGO, "premiums")}
    for row in rows:
        for name, amounts in outgo.items():
            amounts[row.year] += getattr(row, name) * (-1 if name == "premiums" else 1)
    return outgo


def present_profits(rows: Sequence[ProfitRow]) -> dict[str, list[float]]:
    """By scenario: the present value of each of the `PROFIT_SOURCES`, and of the whole profit."""
    names = (*PROFIT_SOURCES, "profit")
    values: dict[str, list[float]] = defaultdict(lambda: [0.0] * len(names))
    for row in rows:
        for index, name in enumerate(names):
            values[row.scenario][index] += getattr(row, name) * row.discount
    return values
