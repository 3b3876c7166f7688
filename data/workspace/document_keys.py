"""The keys under `[documents]`, in the settings and in a product."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from data.validation import Rate, Section, Whole, plausible

# The files of texts decide which languages there are, so a code is checked when they are read.
Language = str
Name = Annotated[str, Field(min_length=1, max_length=500)]


class SharedDocumentKeys(Section):
    """Keys that both a product and the workspace can give. The product's value wins."""

    comprehension_alert: bool | None = None
    protection_scheme: bool | None = None
    # Whether sellers get part of the costs, and whether they then tell the customer how much.
    commission: Literal["none", "paid", "disclosed"] | None = None
    past_performance_url: str | None = None
    monthly_scenarios_url: str | None = None


Year = Annotated[Whole, Field(ge=1900, le=2200)]


class OptionDocuments(Section):
    """What documents say about one option.

    `benchmark` is the benchmark that its objectives name, and `benchmark_prices` its history.
    """

    launched: Year | None = None
    changed: Year | None = None
    benchmark: Name | None = None
    benchmark_prices: Name | None = None
    comprehension_alert: bool | None = None
    intended_investor: dict[Language, str] = {}

    @model_validator(mode="after")
    def _whole_benchmark(self) -> Self:
        if (self.benchmark is None) != (self.benchmark_prices is None):
            raise ValueError("give benchmark and benchmark_prices together")
        return self


class Documents(SharedDocumentKeys):
    languages: Annotated[tuple[Language, ...], Field(min_length=1)] = ("de", "en")
    pdf: bool = True
    options: dict[str, OptionDocuments] = {}
    # What documents call a history in prices/ that extends a fund's.
    benchmark_names: dict[str, Name] = {}


class ProductDocuments(SharedDocumentKeys):
    options_as: Literal["kids", "generic"] = "kids"
    scenario_ranges: bool = False
    highest_distribution_fee: Annotated[Rate, plausible(0.0001, 0.3)] | None = None

    @model_validator(mode="after")
    def _fee_is_paid(self) -> Self:
        if self.highest_distribution_fee and self.commission == "none":
            raise ValueError('with commission = "none" there is no highest_distribution_fee')
        return self

    @property
    def has_generic_kid(self) -> bool:
        return self.options_as != "kids"
