"""`[history]` in `priipflow.toml`: how price histories are used."""

from typing import Annotated

from pydantic import Field

from data.files.limits import MAX_TERM
from data.validation import Interest, Number, OneOrMore, Section, Whole

FEWEST_DAYS, MOST_DAYS = 200, 366


class HistorySettings(Section):
    # Trading days of daily prices. Without it, each history's observed number.
    days_per_year: Annotated[Number, Field(ge=FEWEST_DAYS, le=MOST_DAYS)] | None = None
    # Category 3 needs it: a unit-linked product with a guarantee.
    risk_free_rate: Interest | None = None
    # For `priipflow fma`: histories in prices/, and the terms to compare.
    equity_index: str | None = None
    bond_index: str | None = None
    fma_terms: OneOrMore[Annotated[Whole, Field(ge=1, le=MAX_TERM)]] = (5, 10, 20, 30, 40)
