"""Reads the table of liquid rates from which a valuation's curve is extrapolated."""

from pathlib import Path

from data.files.tables import read_table
from engine.problems import Problems
from engine.solvency.curve import LAST_MATURITY

LOWEST_RATE, HIGHEST_RATE = -0.05, 0.2


def read_liquid_rates(path: Path) -> dict[int, float]:
    """Return the table's rates by maturity in whole years, shortest first."""
    table, problems = read_table(path, ["maturity", "rate"]), Problems()
    with problems.gathered():
        maturities = table.filled("maturity", table.integers("maturity"))
    with problems.gathered():
        rates = table.filled("rate", table.numbers("rate", percent=True))
    if not table.rows:
        problems.add(path, "", "the table has no rates")
    problems.raise_any()
    for index, (maturity, rate) in enumerate(zip(maturities, rates, strict=True)):
        if not 1 <= maturity <= LAST_MATURITY:
            cause = f"{maturity} is outside 1 to {LAST_MATURITY} years"
            problems.append(table.problem(index, "maturity", cause))
        elif maturity in maturities[:index]:
            problems.append(table.problem(index, "maturity", f"{maturity} stands twice"))
        if not LOWEST_RATE <= rate <= HIGHEST_RATE:
            cause = f"{rate:g} is implausible; for {rate:g} % write {rate / 100:g} or {rate:g} %"
            problems.append(table.problem(index, "rate", cause))
    problems.raise_any()
    return dict(sorted(zip(maturities, rates, strict=True)))
