"""`[funds]` in priipflow.toml."""

from typing import Annotated

from pydantic import Field, StrictBool

from data.validation import Section, Share, Whole


class FundSettings(Section):
    # Opts in to what the DAV does not know: all equity, and the VEV as the volatility.
    fallbacks: StrictBool = False
    # Funds renew their KID every twelve months, and the delivery takes some weeks more.
    max_age_months: Annotated[Whole, Field(ge=1, le=1200)] = 15
    # Funds in any other currency are flagged.
    currency: Annotated[str, Field(pattern="^[A-Z]{3}$")] = "EUR"
    # Up to here, a fund without a duration counts as pure equity (DAV 3.5.3, which names no bound).
    small_bond_share: Share = 0.1
