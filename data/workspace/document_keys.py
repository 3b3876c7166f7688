"""The keys under `[documents]`, in the settings and in a product."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from data.validation import Section, Whole

# The files of texts decide which languages there are, so a code is checked when they are read.
Language = str
Name = Annotated[str, Field(min_length=1, max_length=500)]


class SharedDocumentKeys(Section):
    """Keys that both a product and the workspace can give. The product's value wins."""

    comprehension_alert: bool | None = None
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

    @property
    def has_generic_kid(self) -> bool:
        return self.options_as != "kids"
