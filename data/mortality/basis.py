"""The keys by which a product names its death rates."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from data.validation import OneOrMore, Rate, Section, Share, Whole, plausible
from engine.life.basis import UnisexMix

TableOrder = Literal["first", "second"]
TrendForm = Literal["linear", "damped", "none"]
FIRST_YEAR, LAST_YEAR = 1700, 2300
OLDEST_AGE = 130
Year = Annotated[Whole, Field(ge=FIRST_YEAR, le=LAST_YEAR)]
YearCount = Annotated[Whole, Field(ge=0, le=200)]


class MortalityBasis(Section):
    """A table in mortality/, and what is done to it. docs/mortality.md explains each key."""

    table: Annotated[str, Field(min_length=1)]
    male_share: Share = 0.5
    unisex: UnisexMix = "values"
    order: TableOrder | None = None
    variant: str | None = None
    trend: TrendForm | None = None
    trend_transition: tuple[YearCount, YearCount] | None = None
    period: Year | None = None
    selection: str | None = None
    selection_factors: OneOrMore[Annotated[Rate, plausible(0, 3)]] | None = None
    loading: Annotated[Rate, plausible(-0.9, 2)] = 0.0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.selection and self.selection_factors:
            raise ValueError("give selection or selection_factors, not both")
        if self.trend_transition:
            if self.trend_transition[0] >= self.trend_transition[1]:
                raise ValueError("trend_transition must begin before it ends, such as [10, 25]")
            if self.trend in ("damped", "none"):
                raise ValueError(f'trend_transition does not go with trend = "{self.trend}"')
        return self
