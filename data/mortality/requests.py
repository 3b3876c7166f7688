"""What the mortality commands are asked, checked like the keys of a file."""

from typing import Annotated, Any

from pydantic import Field

from data.mortality.basis import OLDEST_AGE, Year
from data.validation import Interest, Model, Number, Section, Whole, validated
from engine.life.adequacy import LifeRisk
from engine.problems import InputError, Problem

TableAge = Annotated[Whole, Field(ge=0, le=OLDEST_AGE)]


class AnnuityRequest(Section):
    age: TableAge
    born: Year | None
    rate: Interest
    per_year: Annotated[Whole, Field(ge=1, le=365)]


class TableRequest(Section):
    year: Year | None
    born: Year | None
    age: TableAge | None


class GraduationRequest(Section):
    year: Year | None
    smoothness: Annotated[Number, Field(gt=0, le=1e12)]
    differences: Annotated[Whole, Field(ge=1, le=6)]


class FitRequest(Section):
    first_year: Year | None
    last_year: Year | None
    first_age: TableAge
    last_age: TableAge
    weighted: bool


class TableCheckRequest(Section):
    risk: LifeRisk
    year: Year | None
    since: Year | None
    first_age: TableAge
    last_age: TableAge


class MixCheckRequest(Section):
    risk: LifeRisk
    year: Year
    rate: Interest
    pension_age: TableAge | None
    term: Annotated[Whole, Field(ge=1, le=OLDEST_AGE)] | None


def from_options(model: type[Model], **options: Any) -> Model:
    """The model, or an InputError that names the options as they are typed."""
    try:
        return validated(model, options, "")
    except InputError as error:
        raise InputError(
            Problem("", f"--{place.replace('_', '-')}" if place else "", cause)
            for _, place, cause in error.problems
        ) from None


def typed_rate(text: str) -> float | str:
    """A number, or else the text, which may be a rate with a sign such as 2%."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return text
