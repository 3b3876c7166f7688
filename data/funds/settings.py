"""`[funds]` in priipflow.toml."""

from typing import Annotated

from pydantic import Field, StrictBool

from data.validation import Section, Share, Whole
from engine.market.fund_rules import MAX_AGE_MONTHS, SMALL_BOND_SHARE


class FundSettings(Section):
    # Opts in to what the DAV does not know: all equity, and the VEV as the volatility.
    fallbacks: StrictBool = False
    max_age_months: Annotated[Whole, Field(ge=1, le=1200)] = MAX_AGE_MONTHS
    # Funds in any other currency are flagged.
    currency: Annotated[str, Field(pattern="^[A-Z]{3}$")] = "EUR"
    small_bond_share: Share = SMALL_BOND_SHARE
